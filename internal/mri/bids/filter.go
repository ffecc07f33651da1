package bids

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/files/text"
)

// Filter selects runs by their entities. A run must meet every condition.
type Filter []Condition

// Condition allows an entity any of some values. The value "" stands for the
// entity's absence, and "*" for any value.
type Condition struct {
	Key    string // as in file names
	Values []string
}

// entityKeys gives the key in file names for each entity's name in PyBIDS, where
// the two differ.
var entityKeys = map[string]string{
	"subject":        "sub",
	"session":        "ses",
	"acquisition":    "acq",
	"ceagent":        "ce",
	"reconstruction": "rec",
	"direction":      "dir",
	"resolution":     "res",
	"description":    "desc",
}

// otherKeys are the same in both. The last three are not entities, but PyBIDS
// treats them so.
var otherKeys = []string{"task", "run", "echo", "part", "chunk", "space", "cohort", "datatype", "suffix", "extension"}

// NewCondition takes an entity by its name or its key. A value may begin with the key.
func NewCondition(entity string, values ...string) (Condition, error) {
	key, isName := entityKeys[entity]
	keys := append(slices.Sorted(maps.Values(entityKeys)), otherKeys...)
	if !isName {
		key = entity
	}
	if !slices.Contains(keys, key) {
		return Condition{}, fmt.Errorf("%q is not an entity of a diffusion run: choose from %s",
			entity, strings.Join(keys, ", "))
	}
	condition := Condition{Key: key}
	for _, value := range values {
		condition.Values = append(condition.Values, strings.TrimPrefix(value, key+"-"))
	}
	return condition, nil
}

// ParseCondition reads an entity and its values, as in dir-AP or acq=low,high.
func ParseCondition(text string) (Condition, error) {
	at := strings.IndexAny(text, "=-")
	if at < 0 {
		return Condition{}, errors.New("give an entity and its values, such as dir=AP or run=1,2")
	}
	return NewCondition(text[:at], strings.Split(text[at+1:], ",")...)
}

// ReadFilter reads the "dwi" query of a filter file, as qsiprep and other BIDS Apps
// take it: {"dwi": {"session": "1", "run": [1, 2], "acquisition": null}}.
func ReadFilter(path string) (Filter, error) {
	const maxBytes = 1 << 20
	content, err := text.ReadFile(path, maxBytes)
	if err != nil {
		return nil, err
	}
	filter, err := parseFilter(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return filter, nil
}

func parseFilter(content string) (filter Filter, err error) {
	const form = `write it as {"dwi": {"session": "1", "run": [1, 2]}}`
	var queries map[string]map[string]any
	if err := json.Unmarshal([]byte(content), &queries); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line := 1 + strings.Count(content[:syntax.Offset], "\n")
			return nil, fmt.Errorf("line %d: %w: %s", line, err, form)
		}
		return nil, errors.New("it is not a set of queries: " + form)
	}
	query, found := queries["dwi"]
	if !found {
		return nil, errors.New(`it has no "dwi" query: ` + form)
	}
	for _, entity := range slices.Sorted(maps.Keys(query)) {
		list, isList := query[entity].([]any)
		if !isList {
			list = []any{query[entity]}
		}
		values := make([]string, len(list))
		for i, value := range list {
			switch value.(type) {
			case nil: // the entity must be absent
			case string, float64:
				values[i] = fmt.Sprint(value)
			default:
				return nil, fmt.Errorf("%q must have text, a number, null or a list of them", entity)
			}
		}
		condition, err := NewCondition(entity, values...)
		if err != nil {
			return nil, err
		}
		filter = append(filter, condition)
	}
	return filter, nil
}

// Keeps reports that the run meets the conditions. A folder that could not be read
// is kept unless its own name rules it out, so that its failure shows.
func (f Filter) Keeps(run Run) bool {
	for _, condition := range f {
		value, known := run.entity(condition.Key)
		if known && !slices.ContainsFunc(condition.Values, condition.matcher(value)) {
			return false
		}
	}
	return true
}

func (c Condition) matcher(value string) func(wanted string) bool {
	isIndex := slices.Contains([]string{"run", "echo", "chunk"}, c.Key)
	return func(wanted string) bool {
		switch {
		case wanted == "" || value == "":
			return wanted == value
		case wanted == "*":
			return true
		case isIndex:
			return strings.TrimLeft(wanted, "0") == strings.TrimLeft(value, "0")
		case c.Key == "extension":
			return strings.TrimPrefix(wanted, ".") == strings.TrimPrefix(value, ".")
		}
		return wanted == value
	}
}

func (r Run) entity(key string) (value string, known bool) {
	switch key {
	case "sub":
		return r.Participant, true
	case "ses":
		return r.Session, r.Session != "" || r.Image != ""
	case "datatype", "suffix":
		return "dwi", true
	case "extension":
		return r.name.extension, r.Image != ""
	}
	return r.name.value(key), r.Image != ""
}
