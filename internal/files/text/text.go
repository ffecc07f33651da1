// Package text reads text files as editors, spreadsheets and shells save them.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/conefit/conefit/internal/system/links"
)

// ReadFile returns the decoded content of a file or pipe of at most limit
// bytes. Errors name the file.
func ReadFile(path string, limit int64) (string, error) {
	content, err := readFile(path, limit)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return content, nil
}

func readFile(path string, limit int64) (string, error) {
	file, err := links.Open(path)
	if err != nil {
		return "", err
	}
	raw, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err := errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	if int64(len(raw)) > limit {
		return "", fmt.Errorf("it is longer than the limit of %d bytes: check that it is the right file", limit)
	}
	return Decode(raw)
}

// Decode converts UTF-16 and UTF-32 to UTF-8, drops byte-order marks, and ends
// every line with "\n" alone. The bytes of a legacy code page pass through
// unchanged, since nothing in the file says which page it is.
func Decode(raw []byte) (string, error) {
	if wide := wideEncoding(raw); wide != nil {
		var err error
		if raw, err = wide.NewDecoder().Bytes(raw); err != nil {
			return "", fmt.Errorf("it is not valid %v: save it as UTF-8: %w", wide, err)
		}
	}
	// Old tools end a file with Ctrl-Z or pad it with NULs.
	content := strings.TrimRight(string(raw), "\x00\x1a")
	if strings.ContainsRune(content, 0) {
		return "", errors.New("it holds binary data, not text: save it as plain text")
	}
	// Files joined with cat have marks in the middle too.
	content = strings.ReplaceAll(content, "\uFEFF", "")
	// Python's csv module on Windows doubles the carriage return.
	for _, ending := range []string{"\r\r\n", "\r\n", "\r"} {
		content = strings.ReplaceAll(content, ending, "\n")
	}
	return content, nil
}

// wideEncoding recognises a byte-order mark, or else UTF-16 by the zero halves
// of two leading Latin characters. It returns nil for anything else.
func wideEncoding(raw []byte) encoding.Encoding {
	begins := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	zeroHalves := func(at int) bool {
		return len(raw) >= 4 && raw[at] == 0 && raw[at+2] == 0 && raw[1-at] != 0 && raw[3-at] != 0
	}
	switch {
	case begins("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case begins("\xff\xfe"), zeroHalves(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), zeroHalves(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
