"""The developers' tool for the Spanish catalogues. Aforo itself reads only the compiled files."""
