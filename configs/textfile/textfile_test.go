package textfile

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

func TestEveryEncodingReadsAlike(t *testing.T) {
	const clean = "# µK²\n2 1.5\n\n3 2.5\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":                 textunicode.UTF8,
		"UTF-8 with a mark":     textunicode.UTF8BOM,
		"UTF-16LE":              textunicode.UTF16(textunicode.LittleEndian, textunicode.UseBOM),
		"UTF-16BE":              textunicode.UTF16(textunicode.BigEndian, textunicode.UseBOM),
		"UTF-16LE with no mark": textunicode.UTF16(textunicode.LittleEndian, textunicode.IgnoreBOM),
		"UTF-16BE with no mark": textunicode.UTF16(textunicode.BigEndian, textunicode.IgnoreBOM),
		"UTF-32":                utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":          charmap.Windows1252,
	} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			raw, err := e.NewEncoder().Bytes([]byte(strings.NewReplacer("\n", ending, " ", "\u00a0").Replace(clean)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", raw); got != clean || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, ending, got, err)
			}
		}
	}
}

func TestReadRefuses(t *testing.T) {
	dir := t.TempDir()
	for name, c := range map[string]struct {
		content string
		size    int64
		want    string
	}{
		"binary": {"abcd\nef\x00", 0, "binary:2: this is not a text file"},
		"long":   {"a\n" + strings.Repeat("x", MaxLineBytes+1), 0, "long:2: the line is longer than the limit of 4 MiB"},
		"large":  {"", MaxFileBytes + 1, "large: the file is larger than the limit of 64 MiB"},
	} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.WriteFile(path, []byte(c.content), 0o600), os.Truncate(path, max(c.size, int64(len(c.content))))); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := Read(filepath.Join(dir, "none")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
}

func scanAll(s *Scanner) (lines []Line) {
	for s.Scan() {
		lines = append(lines, Line{s.Line(), string(s.Bytes())})
	}
	return lines
}

func TestScannerFollowsAGrowingFile(t *testing.T) {
	file := bytes.NewBufferString("1 2\r\n\r\n3 ")
	s := NewScanner("f", file)
	if got := scanAll(s); !slices.Equal(got, []Line{{1, "1 2"}}) {
		t.Errorf("before the line is whole: %v", got)
	}
	file.WriteString("4\r\n5")
	if got := scanAll(s); !slices.Equal(got, []Line{{3, "3 4"}}) {
		t.Errorf("after it: %v", got)
	}
	s.Finish()
	if got := scanAll(s); !slices.Equal(got, []Line{{4, "5"}}) || s.Err() != nil {
		t.Errorf("at the end: %v, %v", got, s.Err())
	}
}

// However a file is cut into pieces, streaming it gives what reading it whole does.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb\rc\n", "\xff\xfea\x00\r\x00\n\x00\x3d\xd8\x00\xde", "\xef\xbb\xbf1\xa02\xe2\x88\x92\xe2", "\x00a\xd8\x00\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, err := Decode("f", raw)
		if err != nil {
			return
		}
		if !utf8.ValidString(text) || strings.Contains(text, "\r") {
			t.Fatalf("decoded to %q", text)
		}
		s := NewScanner("f", iotest.OneByteReader(bytes.NewReader(raw)))
		s.Finish()
		if got := scanAll(s); !slices.Equal(got, Lines(text)) {
			t.Fatalf("streamed %v, but read %v", got, Lines(text))
		}
	})
}

func TestFloat(t *testing.T) {
	for text, want := range map[string]float64{
		"1.0D+03": 1000, "-2.5d-1": -0.25, "1Q2": 100, "0.1-100": 1e-101, "2.0000000e+000": 2, ".5": 0.5, "+5.": 5, "-Infinity": math.Inf(-1),
	} {
		if got, ok := Float(text); got != want || !ok {
			t.Errorf("%s gave %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", ".", "-", "1e", "1,5", "1_000", "0x10", "2-30", "2.5-3", "1.5.2", "1e999", "1 2", "****"} {
		if got, ok := Float(text); ok {
			t.Errorf("%q gave %v", text, got)
		}
	}
	if _, err := Floats(nil, "1\t2 3x 4"); err == nil || !strings.Contains(err.Error(), `column 3 is "3x"`) {
		t.Errorf("got %v", err)
	}
}

func TestFloatRoundsAsStrconvDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		format := rapid.SampledFrom([]byte("eEfg")).Draw(t, "format")
		text := strconv.FormatFloat(rapid.Float64Range(-1e300, 1e300).Draw(t, "v"), format, rapid.IntRange(-1, 22).Draw(t, "digits"), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := Float(text); got != want || !ok {
			t.Fatalf("%s gave %v, want %v", text, got, want)
		}
	})
}

func FuzzFloat(f *testing.F) {
	for _, seed := range []string{"1.0D+03", "9007199254740993", "18446744073709551617e-3", "0.1-100", "nan", "1e23"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := Float(text)
		want, err := strconv.ParseFloat(text, 64)
		if err == nil && !strings.ContainsAny(text, "xX_") && (!ok || got != want && !math.IsNaN(want)) {
			t.Fatalf("%q gave %v, %v; want %v", text, got, ok, want)
		}
	})
}

func TestClean(t *testing.T) {
	if got := Clean("a\x1b[2Jb\x1b]0;title\x07c\u202e\tΩ\x1b\u009b\n"); got != "abc Ω?? " {
		t.Errorf("got %q", got)
	}
}

func TestShellWord(t *testing.T) {
	for text, want := range map[string]string{"runs/Ω-2": "runs/Ω-2", "": "''", "a b": "'a b'", "it's*": `'it'\''s*'`} {
		if got := ShellWord(text); got != want {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func FuzzClean(f *testing.F) {
	f.Add("\x1b\x1b[0m[2J\xff\x9b")
	f.Fuzz(func(t *testing.T, text string) {
		if got := Clean(text); !utf8.ValidString(got) || strings.ContainsFunc(got, unicode.IsControl) {
			t.Fatalf("got %q", got)
		}
	})
}

func TestNearest(t *testing.T) {
	known := []string{"chains", "seed", "slow_calls", "H0", "n_s"}
	for word, want := range map[string]string{"chians": "chains", "calls": "slow_calls", "h0": "H0", "ns": "n_s", "x": "", "temperature": ""} {
		if got := Nearest(word, known); got != want {
			t.Errorf("%s gave %q, want %q", word, got, want)
		}
	}
}

// Tables are tested through their readers, in package likelihood.
func FuzzParseTable(f *testing.F) {
	for _, seed := range []string{"# a b\n1 2\n", "Title\n\"a\";\"b\"\n1,5;2\n;;\n", ",a,b\n,1,2,\n", "1|2\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := ParseTable("f", text)
		if err != nil {
			return
		}
		for _, row := range table.Rows {
			if len(row.Fields) != table.Width() {
				t.Fatalf("a row of %d fields in a table of %d", len(row.Fields), table.Width())
			}
		}
		_, _ = table.Columns(table.Width() + 1)
	})
}

func BenchmarkFloats(b *testing.B) {
	line := []byte(strings.Repeat("  -1.2345678E+02", 30))
	var row []float64
	b.SetBytes(int64(len(line)))
	for b.Loop() {
		row, _ = Floats(row[:0], line)
	}
}
