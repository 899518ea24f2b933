"""Names that earlier releases offered at these paths. New code takes them from `vaxcore`."""
