"""The page that sends and receives speech in a browser. portable/web/build.py makes the template and the modules."""
