"""What the server tells its operator about requests and procedures."""
