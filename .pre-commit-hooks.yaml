# A change to one file can break an assertion in another, so the hook scans the whole repository.
- id: kiki
  name: kiki
  description: Fail when a commit breaks a proof or adds a violated assertion
  language: rust
  entry: kiki
  args: [--base, HEAD]
  files: '\.[chi]$|(^|/)kiki\.toml$'
  pass_filenames: false
  require_serial: true
