"""One public function a file, named after it."""
