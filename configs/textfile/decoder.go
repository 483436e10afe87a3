package textfile

import (
	"bytes"
	"encoding/binary"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Decoder turns the bytes of a file into plain UTF-8, in pieces cut anywhere, so that it can follow
// a file that is still growing. Every line ending becomes "\n", every Unicode space " " and the
// Unicode minus "-"; byte-order marks, zero-width characters and DOS's end-of-file mark are dropped.
// A byte that is not UTF-8 is read as Windows-1252. The zero value is ready for the start of a file.
type Decoder struct {
	unit    int // bytes in a code unit; 0 until the encoding is known
	order   binary.ByteOrder
	held    []byte // the start of a character whose end has not come
	afterCR bool
}

// Append decodes the next bytes of the file and appends the text to dst.
func (d *Decoder) Append(dst, src []byte) []byte { return d.decode(dst, src, false) }

// Flush appends whatever was held back, at the end of the file.
func (d *Decoder) Flush(dst []byte) []byte { return d.decode(dst, nil, true) }

func (d *Decoder) decode(dst, src []byte, final bool) []byte {
	if len(d.held) > 0 {
		src, d.held = append(d.held, src...), nil
	}
	if d.unit == 0 {
		if len(src) < 4 && !final {
			d.held = bytes.Clone(src)
			return dst
		}
		d.unit, d.order = sniff(src)
	}
	for len(src) > 0 {
		if d.unit == 1 {
			if n := plainPrefix(src); n > 0 {
				skip := 0
				if d.afterCR && src[0] == '\n' {
					skip = 1
				}
				dst, src, d.afterCR = append(dst, src[skip:n]...), src[n:], false
				continue
			}
		}
		r, size := d.next(src, final)
		if size == 0 {
			d.held = bytes.Clone(src)
			break
		}
		dst, src = d.appendRune(dst, r), src[size:]
	}
	return dst
}

// sniff finds the encoding from a byte-order mark, or else from the zero bytes of a first
// character that is ASCII.
func sniff(head []byte) (unit int, order binary.ByteOrder) {
	if len(head) >= 4 {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if r := order.Uint32(head); r == 0xFEFF || r > 0 && r < utf8.RuneSelf {
				return 4, order
			}
		}
	}
	if len(head) >= 2 {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if r := order.Uint16(head); r == 0xFEFF || r > 0 && r < utf8.RuneSelf {
				return 2, order
			}
		}
	}
	return 1, nil
}

// plainPrefix counts the leading bytes that need no change.
func plainPrefix(b []byte) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	n := 0
	for n < len(b) {
		// Eight bytes at a time while all are from 0x20 to 0x7F.
		if n+8 <= len(b) {
			if w := binary.LittleEndian.Uint64(b[n:]); (w|(w-0x20*ones))&highs == 0 {
				n += 8
				continue
			}
		}
		if c := b[n]; c >= utf8.RuneSelf || c == '\r' || c == dosEOF {
			break
		}
		n++
	}
	return n
}

const dosEOF = 0x1A

// next decodes one character. The size is 0 if more bytes are needed.
func (d *Decoder) next(src []byte, final bool) (r rune, size int) {
	switch {
	case d.unit == 1:
		if !final && !utf8.FullRune(src) {
			return 0, 0
		}
		if r, size = utf8.DecodeRune(src); r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[0])
		}
		return r, size
	case len(src) < d.unit:
	case d.unit == 4:
		return rune(d.order.Uint32(src)), 4
	case !utf16.IsSurrogate(rune(d.order.Uint16(src))):
		return rune(d.order.Uint16(src)), 2
	case len(src) >= 4:
		if r = utf16.DecodeRune(rune(d.order.Uint16(src)), rune(d.order.Uint16(src[2:]))); r == utf8.RuneError {
			return r, 2
		}
		return r, 4
	}
	if final {
		return utf8.RuneError, len(src)
	}
	return 0, 0
}

func (d *Decoder) appendRune(dst []byte, r rune) []byte {
	afterCR := d.afterCR
	d.afterCR = r == '\r'
	switch {
	case r == '\n' && afterCR, r == 0xFEFF, r == 0x200B, r == 0x200E, r == 0x200F, r == 0x2060, r == dosEOF:
		return dst
	case r == '\r', r == 0x85, r == 0x2028, r == 0x2029:
		r = '\n'
	case r == '−':
		r = '-'
	case unicode.Is(unicode.Zs, r):
		r = ' '
	}
	return utf8.AppendRune(dst, r)
}
