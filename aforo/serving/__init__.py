"""`aforo serve`: the web server, the worker and the scheduler, each in processes of its own."""
