"""What the TCP and Lb transports share."""
