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
    hooks:
      post: go run ./cmd/cogtui/internal/wheel -binary "{{ .Path }}" -target {{ .Os }}/{{ .Arch }} -version {{ .Version }}

archives:
  - formats: [tar.gz]
    name_template: "{{ .ProjectName }}_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    files: [README.md, LICENSE, "docs/*"]

checksum:
  name_template: checksums.txt
  extra_files:
    - glob: dist/*.whl

# The project has no public address to publish to; the archives and wheels stay in dist/.
release:
  disable: true
