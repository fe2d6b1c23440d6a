version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, revive, unconvert, unparam, nilerr, copyloopvar, intrange, usetesting]
  settings:
    errcheck:
      # Terminal output: a failed write is caught once, where the writer is flushed.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-serial-runners: true
formatters:
  enable: [gofmt]
