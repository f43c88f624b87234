"""What every layer needs: errors, limits, arrays, files that appear whole, and plug-ins."""
