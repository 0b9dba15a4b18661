"""Growth of a semi-elliptical surface crack."""
