"""Problems, solutions and the certificate. Nothing here knows of files."""
