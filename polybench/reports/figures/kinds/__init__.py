"""One file for each kind of figure that is drawn from records. `catalogue.py` lists the kinds."""
