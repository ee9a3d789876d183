"""What a calculation hands back."""
