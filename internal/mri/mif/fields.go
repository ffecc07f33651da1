package mif

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/imagefile"
)

const (
	signature = "mrtrix image"
	// maxHeaderBytes leaves room for the longest gradient table and history.
	maxHeaderBytes = 8 << 20
)

// fields holds the values of each key of a header, in order.
type fields map[string][]string

// readFields also returns the header's length.
func readFields(in io.Reader) (f fields, length int64, err error) {
	lines := bufio.NewReader(io.LimitReader(in, maxHeaderBytes))
	if start, err := lines.Peek(len(signature)); string(start) != signature {
		if err != nil {
			return nil, 0, imagefile.Explain(err, "header")
		}
		return nil, 0, fmt.Errorf("not an MRtrix3 image, which starts with %q: check the file's extension", signature)
	}
	f = fields{}
	for {
		line, err := lines.ReadString('\n')
		length += int64(len(line))
		if length == maxHeaderBytes {
			return nil, 0, errors.New("the header has no END line: copy or convert the file again")
		}
		if err != nil {
			return nil, 0, imagefile.Explain(err, "header")
		}
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) == "END" {
			return f, length, nil
		}
		if key, value, ok := strings.Cut(line, ":"); ok {
			key = strings.ToLower(strings.TrimSpace(key))
			f[key] = append(f[key], strings.TrimSpace(value))
		}
	}
}

// last returns the value that counts, or "". As in MRtrix3, a repeated key
// overrides the earlier ones.
func (f fields) last(key string) string {
	if values := f[key]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

// bad says what a key should have held.
func (f fields) bad(key, want string) error {
	found := fmt.Sprintf("has \"%s: %.80s\"", key, strings.Join(f[key], "; "))
	if f[key] == nil {
		found = fmt.Sprintf("has no %q line", key)
	}
	return fmt.Errorf("the header %s, but it needs %s: write the image again with mrconvert", found, want)
}

// numbers reads a list with commas. What is not a finite number becomes NaN.
func numbers(list string) (values []float64) {
	for field := range strings.SplitSeq(list, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsInf(x, 0) {
			x = math.NaN()
		}
		values = append(values, x)
	}
	return values
}
