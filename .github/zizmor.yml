rules:
  unpinned-uses:
    config:
      # GitHub's own actions follow their major tags. Any other must be pinned to a commit.
      policies:
        actions/*: ref-pin
        github/*: ref-pin
        "*": hash-pin
