"""Express: poses, morphs and motions on a head."""
