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
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
