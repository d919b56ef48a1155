"""The routes by which stations and users send files, and learn what became of them."""
