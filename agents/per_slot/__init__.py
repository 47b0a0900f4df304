"""The paper's protocol: in every slot, sources negotiate their paths, claim them, and only then send."""
