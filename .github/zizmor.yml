rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may follow a tag. Any other needs a commit hash.
        actions/*: ref-pin
