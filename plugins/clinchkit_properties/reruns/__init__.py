"""What would the auction do on another market? These properties need a mechanism."""
