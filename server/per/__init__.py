"""ASN.1 packed encoding (ITU-T X.691) on asn1tools, for any schema in `asn1/`."""
