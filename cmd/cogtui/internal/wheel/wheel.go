package main

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strings"
)

// wheel is an archive in Python's binary distribution format. The program is one of its scripts,
// so pip puts the binary itself on the PATH and no Python starts to run it.
type wheel struct {
	version                 string
	platforms               []string
	binary, readme, licence []byte
	modules                 []member // of the Python packages
}

// member is a file in the wheel.
type member struct {
	name string
	mode fs.FileMode
	data []byte
}

// add writes a member with its sizes before its data. PyPI refuses the data descriptors with which
// a zip.Writer would put them after it.
func (m member) add(archive *zip.Writer) error {
	var packed bytes.Buffer
	deflater, _ := flate.NewWriter(&packed, flate.DefaultCompression) // fails only for a bad level
	_, err := deflater.Write(m.data)
	if err := errors.Join(err, deflater.Close()); err != nil {
		return err
	}
	const deflateVersion, firstDay = 20, 1<<5 | 1 // 1 January 1980: with one date, the same binary gives the same wheel
	header := &zip.FileHeader{
		Name: m.name, Method: zip.Deflate, CRC32: crc32.ChecksumIEEE(m.data),
		CompressedSize64: uint64(packed.Len()), UncompressedSize64: uint64(len(m.data)),
		CreatorVersion: deflateVersion, ReaderVersion: deflateVersion,
		ModifiedDate: firstDay, //nolint:staticcheck // CreateRaw does not read Modified
	}
	header.SetMode(m.mode)
	entry, err := archive.CreateRaw(header)
	if err == nil {
		_, err = packed.WriteTo(entry)
	}
	return err
}

func newWheel(target, version string) (*wheel, error) {
	// A static binary needs no C library, so it suits both glibc and musl.
	linux := func(arch string) []string {
		return []string{"manylinux2014_" + arch, "manylinux_2_17_" + arch, "musllinux_1_1_" + arch}
	}
	platforms, ok := map[string][]string{
		"linux/amd64": linux("x86_64"), "linux/arm64": linux("aarch64"),
		"darwin/amd64": {"macosx_12_0_x86_64"}, "darwin/arm64": {"macosx_12_0_arm64"},
	}[target]
	if !ok {
		return nil, fmt.Errorf("there is no wheel for %s; name linux or darwin, with amd64 or arm64", target)
	}
	version, err := pythonVersion(version)
	return &wheel{version: version, platforms: platforms}, err
}

var (
	semantic  = regexp.MustCompile(`^v?(\d+(?:\.\d+)*)(?:-(a|b|rc|alpha|beta)\.?(\d+))?(?:[-+]([0-9a-z]+(?:[-+.][0-9a-z]+)*))?$`)
	separator = regexp.MustCompile(`[-+]`)
)

// pythonVersion spells a release as PEP 440 does. What that has no place for becomes a local label.
func pythonVersion(version string) (string, error) {
	parts := semantic.FindStringSubmatch(strings.ToLower(version))
	if parts == nil {
		return "", fmt.Errorf("the version %q is not like 1.2.0 or 1.2.0-rc1", version)
	}
	spelt := parts[1] + strings.NewReplacer("alpha", "a", "beta", "b").Replace(parts[2]) + parts[3]
	if parts[4] != "" {
		spelt += "+" + separator.ReplaceAllString(parts[4], ".")
	}
	return spelt, nil
}

func (w *wheel) fileName() string {
	return fmt.Sprintf("cogtui-%s-py3-none-%s.whl", w.version, strings.Join(w.platforms, "."))
}

const metadata = `Metadata-Version: 2.4
Name: cogtui
Version: %s
Summary: Run, watch and steer MCMC chains of the COG sampler in a terminal
License-Expression: MIT
License-File: LICENSE
Classifier: Typing :: Typed
Requires-Python: >=3.8
Provides-Extra: cobaya
Requires-Dist: cobaya>=3.3; extra == "cobaya"
Requires-Dist: camb; extra == "cobaya"
Description-Content-Type: text/markdown

%s`

// companion is the program cogtui-python, which pip ties to the Python that it installs into.
const companion = `"""Runs this Python, so that cogtui can find the environment that it is installed in."""

import os
import sys


def main() -> None:
    os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
`

func (w *wheel) write(out io.Writer) error {
	info := "cogtui-" + w.version + ".dist-info/"
	tags := "Wheel-Version: 1.0\nGenerator: cogtui\nRoot-Is-Purelib: false\n"
	for _, platform := range w.platforms {
		tags += "Tag: py3-none-" + platform + "\n"
	}
	members := slices.Concat(w.modules, []member{
		{"cogtui-" + w.version + ".data/scripts/cogtui", 0o755, w.binary},
		{"cogtui_python.py", 0o644, []byte(companion)},
		{info + "METADATA", 0o644, fmt.Appendf(nil, metadata, w.version, w.readme)},
		{info + "WHEEL", 0o644, []byte(tags)},
		{info + "entry_points.txt", 0o644, []byte("[console_scripts]\ncogtui-python = cogtui_python:main\n")},
		{info + "licenses/LICENSE", 0o644, w.licence},
	})
	var record []byte
	for _, m := range members {
		sum := sha256.Sum256(m.data)
		record = fmt.Appendf(record, "%s,sha256=%s,%d\n", m.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(m.data))
	}
	members = append(members, member{info + "RECORD", 0o644, append(record, info+"RECORD,,\n"...)})

	archive := zip.NewWriter(out)
	for _, m := range members {
		if err := m.add(archive); err != nil {
			return err
		}
	}
	return archive.Close()
}
