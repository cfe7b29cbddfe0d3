"""What every other package needs: errors, array types, ids, settings and text files."""
