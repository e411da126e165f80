"""The measures of a point, the certificates, and the one exit."""
