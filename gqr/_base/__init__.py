"""What every stage needs: argument checks, the cache, resources and double-doubles."""
