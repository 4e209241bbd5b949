"""What web workers and jobs share: the stores, and the plans, analyses, exports and links that are kept in them."""
