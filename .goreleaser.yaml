version: 2
project_name: cogtui

builds:
  - main: ./cmd/cogtui
    env:
      - CGO_ENABLED=0
    goos: [linux, darwin]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X cogtui/cmd/cogtui/internal/cli.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    name_template: "{{ .ProjectName }}_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    files: [README.md, LICENSE, "docs/*"]

checksum:
  name_template: checksums.txt

# The project has no public address to publish to; the archives stay in dist/.
release:
  disable: true
