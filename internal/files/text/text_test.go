package text

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for name, raw := range map[string]string{
		"plain":           "1\nµ\n",
		"CRLF":            "1\r\nµ\r\n",
		"CR":              "1\rµ\r",
		"doubled CR":      "1\r\r\nµ\r\r\n",
		"marked UTF-8":    "\xef\xbb\xbf1\nµ\n",
		"joined files":    "\xef\xbb\xbf1\n\xef\xbb\xbfµ\n",
		"Ctrl-Z":          "1\nµ\n\x1a",
		"UTF-16LE":        "\xff\xfe1\x00\r\x00\n\x00\xb5\x00\n\x00",
		"UTF-16BE":        "\xfe\xff\x001\x00\n\x00\xb5\x00\n",
		"unmarked 16, LE": "1\x00\n\x00\xb5\x00\n\x00",
		"unmarked 16, BE": "\x001\x00\n\x00\xb5\x00\n",
		"UTF-32LE":        "\xff\xfe\x00\x001\x00\x00\x00\n\x00\x00\x00\xb5\x00\x00\x00\n\x00\x00\x00",
		"UTF-32BE":        "\x00\x00\xfe\xff\x00\x00\x001\x00\x00\x00\n\x00\x00\x00\xb5\x00\x00\x00\n",
	} {
		if got, err := Decode([]byte(raw)); got != "1\nµ\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeKeepsACodePage(t *testing.T) {
	if got, err := Decode([]byte("\xb5m\r\n")); got != "\xb5m\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOnlyTwoLatinCharactersSuggestUTF16(t *testing.T) {
	if got, err := Decode([]byte("1\x002\x00")); got != "12" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, binary := range []string{"1\x0023", "\x00\x002\x00", "1\x00\x00\x0023"} {
		if got, err := Decode([]byte(binary)); err == nil {
			t.Errorf("%q was read as %q", binary, got)
		}
	}
}

func TestReadFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table.txt")
	if _, err := ReadFile(path, 5); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), path) != 1 {
		t.Errorf("missing file: %v", err)
	}
	if _, err := ReadFile(filepath.Dir(path), 5); err == nil {
		t.Error("a folder was read")
	}
	for content, want := range map[string]string{"12345": "", "123456": "limit of 5 bytes", "PK\x03\x00a": "binary"} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := ReadFile(path, 5)
		if want == "" && got != content {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
		if want != "" && (err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path)) {
			t.Errorf("%q: got %v, want the path and %q", content, err, want)
		}
	}
}
