package table

import (
	"errors"
	"fmt"
	"strings"
)

// record is one row of a text file.
type record struct {
	line  int
	cells []string
}

// cell is empty beyond the end of the row.
func (r record) cell(j int) string {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return ""
}

// count returns how many cells are of the kind.
func (r record) count(k kind) (n int) {
	for _, cell := range r.cells {
		if kindOf(cell) == k {
			n++
		}
	}
	return n
}

// filled returns how many cells are not empty.
func (r record) filled() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// blanks is the separator that stands for any run of spaces and tabs.
const blanks = ' '

// splitter cuts text into records. encoding/csv would copy every line, and
// knows neither runs of blanks nor spaces around quotes.
type splitter struct {
	rest      string
	separator byte
	line      int // the last one begun
	width     int // of the last record
	// hashed holds the comments that may be rows with a label such as #1.
	hashed []record
	// heading is the last comment above the first record.
	heading string
	// glued counts the quotes in the middle of cells, which are a sign of the wrong separator.
	glued int
}

// all returns up to limit records, leaving out comments and blank lines.
func (s *splitter) all(limit int) ([]record, error) {
	var records []record
	for s.rest != "" && len(records) < limit {
		line, after, _ := strings.Cut(s.rest, "\n")
		s.line++
		trimmed := strings.TrimSpace(line)
		blank := trimmed == "" && strings.IndexByte(line, '\t') < 0 // tabs may separate empty cells
		if blank || isComment(trimmed) {
			s.noteHashed(trimmed)
			if !blank && len(records) == 0 {
				s.heading = trimmed[1:]
			}
			s.rest = after
			continue
		}
		r, err := s.record()
		if err != nil {
			return records, err
		}
		records = append(records, r)
	}
	return records, nil
}

// isComment lets a spreadsheet's #N/A and #DIV/0! begin a row.
func isComment(line string) bool {
	if line == "" || line[0] != '#' && line[0] != '%' {
		return false
	}
	for _, value := range []string{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"} {
		if strings.HasPrefix(line, value) {
			return false
		}
	}
	return true
}

// noteHashed keeps a comment that holds numbers and has no space after its mark.
func (s *splitter) noteHashed(comment string) {
	if len(comment) < 2 || comment[1] == ' ' {
		return
	}
	inner := splitter{rest: comment, separator: s.separator, line: s.line}
	if r, err := inner.record(); err == nil && r.count(number) > 0 {
		s.hashed = append(s.hashed, r)
	}
}

func (s *splitter) record() (record, error) {
	r := record{line: s.line, cells: make([]string, 0, s.width)}
	for {
		s.skipPadding()
		if s.separator == blanks && (s.rest == "" || s.rest[0] == '\n') {
			break
		}
		cell, err := s.cell()
		if err != nil {
			return r, err
		}
		r.cells = append(r.cells, cell)
		if s.separator == blanks {
			r.cells = joinComplex(r.cells)
			continue
		}
		if s.rest == "" || s.rest[0] == '\n' {
			break
		}
		s.rest = s.rest[1:]
	}
	s.rest = strings.TrimPrefix(s.rest, "\n")
	s.width = len(r.cells)
	return r, nil
}

func (s *splitter) skipPadding() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.separator != '\t') {
		s.rest = s.rest[1:]
	}
}

var errOpenQuote = errors.New("a quote is never closed: close it, or remove it")

// cell reads up to the next separator or the end of the line.
func (s *splitter) cell() (string, error) {
	if !strings.HasPrefix(s.rest, `"`) {
		cell := strings.TrimSpace(s.bare())
		if strings.HasSuffix(cell, "\t\"") { // the next cell's quote, after a tab that was not taken as a separator
			s.glued++
		}
		return cell, nil
	}
	end := 1
	for {
		next := strings.IndexByte(s.rest[end:], '"')
		if next < 0 {
			return "", fmt.Errorf("line %d: %w", s.line, errOpenQuote)
		}
		end += next + 1
		if !strings.HasPrefix(s.rest[end:], `"`) {
			break
		}
		end++ // a doubled quote stands for one
	}
	quoted := strings.ReplaceAll(s.rest[1:end-1], `""`, `"`)
	s.line += strings.Count(quoted, "\n")
	s.rest = s.rest[end:]
	if trimmed := strings.TrimSpace(quoted); trimmed != quoted && kindOf(trimmed) != word {
		quoted = trimmed
	}
	tail := strings.TrimSpace(s.bare())
	if tail != "" {
		s.glued++
	}
	return quoted + tail, nil
}

// bare reads unquoted text up to the next separator or the end of the line.
func (s *splitter) bare() string {
	rest, other := s.rest, s.separator
	if other == blanks {
		other = '\t'
	}
	end := 0
	for end < len(rest) && rest[end] != s.separator && rest[end] != other && rest[end] != '\n' {
		end++
	}
	s.rest = rest[end:]
	return rest[:end]
}

// joinComplex mends MATLAB's 1.0 + 2.0i, which blanks have cut in three.
func joinComplex(cells []string) []string {
	if n := len(cells); n >= 3 && (cells[n-2] == "+" || cells[n-2] == "-") {
		joined := strings.Join(cells[n-3:], "")
		if _, ok := parseComplex(joined, '.'); ok {
			return append(cells[:n-3], joined)
		}
	}
	return cells
}
