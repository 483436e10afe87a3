package worker

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"cogtui/configs/textfile"
)

// protocol is the version that a worker must name in its greeting.
const protocol = 1

// errChatter marks a line that is not meant for us, and belongs in the log.
var errChatter = errors.New("not a message")

// Float is a number in a reply that may be NaN, Infinity or -Infinity. JSON has no such numbers,
// but Python's json module writes them.
type Float float64

// UnmarshalJSON reads a number, or the name of one that is not finite.
func (f *Float) UnmarshalJSON(text []byte) error {
	value, err := strconv.ParseFloat(string(bytes.Trim(text, `"`)), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("%s is not a number", abridge(text, 40))
	}
	*f = Float(value)
	return nil
}

// envelope holds the fields that mean the same for every worker.
type envelope struct {
	Protocol json.RawMessage `json:"protocol"`
	ID       json.RawMessage `json:"id"`
	Error    json.RawMessage `json:"error"`
	Params   json.RawMessage `json:"params"`
}

// reason returns the "error" field as text; it is empty only if there is none.
func (e envelope) reason(limit int) string {
	if e.Error == nil || string(e.Error) == "null" {
		return ""
	}
	var text string
	if json.Unmarshal(e.Error, &text) != nil {
		text = string(e.Error)
	}
	if text = abridge([]byte(text), limit); text == "" {
		return "the worker gave an error with no reason"
	}
	return text
}

func encodeRequest(id int64, request any) ([]byte, error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, fmt.Errorf("encoding a request for the worker: %w", err)
	}
	if body[0] != '{' {
		return nil, fmt.Errorf("a request for the worker must be a JSON object, not %T", request)
	}
	line := strconv.AppendInt([]byte(`{"id":`), id, 10)
	if len(body) > len("{}") {
		line = append(line, ',')
	}
	return append(append(line, body[1:]...), '\n'), nil
}

func decodeGreeting(line []byte, greeting any) (refusal string, err error) {
	text, e, err := open(line, `"protocol"`)
	switch {
	case err != nil:
		return "", err
	case e.Protocol == nil:
		return "", errChatter
	case !equals(e.Protocol, protocol):
		return "", fmt.Errorf("speaks protocol %s", abridge(e.Protocol, 40))
	}
	if refusal = e.reason(2000); refusal != "" || greeting == nil {
		return refusal, nil
	}
	if err := fill(text, greeting); err != nil {
		return "", garbled(line, err)
	}
	return "", nil
}

func decodeReply(line []byte, id int64, reply any) (failure string, err error) {
	text, e, err := open(line, `"id"`)
	switch {
	case err != nil:
		return "", err
	case e.ID == nil:
		// Waiting out the timeout would be a slow way to tell an author that the id is missing.
		if _, checked := reply.(validator); checked && fill(text, reply) == nil {
			return "", garbled(line, errors.New(`it has no "id"`))
		}
		return "", errChatter
	case !equals(e.ID, id):
		return "", garbled(line, fmt.Errorf("the request's id was %d", id))
	}
	if failure = e.reason(500); failure != "" {
		return failure, nil
	}
	if err := fill(text, reply); err != nil {
		if e.Params != nil {
			return "", errChatter // the request, printed for debugging
		}
		return "", garbled(line, err)
	}
	return "", nil
}

// open finds the JSON object on a line, past anything that was printed without a newline. A line
// that is not JSON is chatter, unless it starts like an object and holds the key.
func open(line []byte, key string) (text []byte, e envelope, err error) {
	start := bytes.IndexByte(line, '{')
	if start < 0 {
		return nil, e, errChatter
	}
	if keyed := bytes.Index(line, []byte("{"+key)); keyed > start && len(bytes.TrimSpace(line[:start])) > 0 {
		start = keyed
	}
	text = line[start:]
	if err = json.Unmarshal(text, &e); err != nil {
		text = quoteNonFinite(text)
		err = json.Unmarshal(text, &e)
	}
	bare := len(bytes.TrimSpace(line[:start])) == 0
	switch {
	case err == nil && (bare || e.Params == nil && (e.ID != nil || e.Protocol != nil)):
		return text, e, nil
	case err != nil && bare && bytes.Contains(text, []byte(key)):
		return nil, e, garbled(line, err)
	}
	return nil, e, errChatter
}

var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// quoteNonFinite turns Python's bare NaN and Infinity into strings, which Float can read.
func quoteNonFinite(text []byte) []byte {
	return stringOrNonFinite.ReplaceAllFunc(text, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte(`"` + string(match) + `"`)
	})
}

type validator interface{ Validate() error }

// fill zeroes the message first, so that nothing survives from a garbled attempt.
func fill(text []byte, message any) error {
	if value := reflect.ValueOf(message); value.Kind() == reflect.Pointer && !value.IsNil() {
		value.Elem().SetZero()
	}
	if err := json.Unmarshal(text, message); err != nil {
		return err
	}
	if v, ok := message.(validator); ok {
		return v.Validate()
	}
	return nil
}

// equals accepts 7.0 for 7, since some languages have only one kind of number.
func equals(number json.RawMessage, want int64) bool {
	got, err := strconv.ParseFloat(string(number), 64)
	return err == nil && got == float64(want)
}

func garbled(line []byte, why error) error {
	return fmt.Errorf("sent the garbled line %s (%s)", abridge(line, 120), abridge([]byte(why.Error()), 200))
}

// abridge makes a worker's text fit to show: one line, with no control codes, of about limit bytes at most.
func abridge(text []byte, limit int) string {
	suffix := ""
	if len(text) > limit {
		text, suffix = text[:limit], "..."
	}
	return textfile.Clean(strings.Join(strings.Fields(strings.ToValidUTF8(string(text), "")), " ")) + suffix
}
