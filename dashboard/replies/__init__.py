"""What the server answers the page: payloads, cards, headline figures, previews of files and place searches."""
