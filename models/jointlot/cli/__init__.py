"""The jointlot command."""
