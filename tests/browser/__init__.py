"""Tests in real JupyterLab. As a package, they share one server and browser, and end both."""
