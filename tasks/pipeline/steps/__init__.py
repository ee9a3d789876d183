"""The five steps. Each loads, calls `closemark.publishing` outside any transaction, and returns how to store that."""
