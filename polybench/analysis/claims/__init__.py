"""The paper's claims, and the checks that judge them."""
