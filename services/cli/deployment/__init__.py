"""Small programs that the images, compose.yaml and the chart run."""
