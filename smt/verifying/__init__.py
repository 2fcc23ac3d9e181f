"""The verifiers. They take every part of a claim from the caller, and import no tree."""
