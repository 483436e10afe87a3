version: "2"

linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - revive
    - unparam
  settings:
    misspell:
      locale: UK
      mode: restricted # comments only: libraries and file formats spell their own names
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
