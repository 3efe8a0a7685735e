package input

import (
	"slices"
	"strconv"
	"strings"
)

// A memberList is the named parts of a file's first record, in JSON or Parquet.
type memberList struct {
	names    []string
	noun     string                   // what a message calls one
	has      func(path string) bool   // also for a part inside another
	nested   func(i int) bool         // a part that cannot be a key
	fields   []string                 // the parts that could be a record's fields, if those are not names
	mayLack  bool                     // later records may have other parts
	metadata func(name string) string // may be nil
}

// chooseMembers resolves --key and --value. If a choice fails, it returns what was asked for.
func (p *parser) chooseMembers(l memberList) (missing string, err error) {
	h := Header{Has: l.has, Metadata: l.metadata}
	if err := p.decide(h); err != nil {
		return "", err
	}
	keys := p.keyChoices()
	if len(keys) > 1 && keys[0].column == "" && l.has("key") && p.keyPath(l, 0) == "" {
		keys = []choice{{role: "key"}} // one text holds all of the key
	}
	chosen, missing := p.resolveMembers(l, keys)
	if missing == "" && p.takesAllColumns() {
		if h.Others = slices.Clone(l.fields); l.fields == nil {
			h.Others = slices.Clone(l.names)
		}
		for i, name := range h.Others {
			h.Others[i] = strings.TrimSuffix(name, Base64Suffix)
		}
		h.Others = slices.DeleteFunc(h.Others, func(name string) bool { return isTaken(chosen, name) && (l.fields == nil || !l.mayLack) })
		if err := p.chooseAllColumns(h); err != nil {
			return "", err
		}
		chosen, missing = p.resolveMembers(l, keys)
	}
	if missing != "" {
		return missing, nil
	}
	p.chosen, p.keyCols, p.valueCols = true, chosen[:len(keys)], chosen[len(keys):]
	names := make([]string, len(keys))
	for i, path := range p.keyCols {
		if _, numbered := columnNumber(strings.TrimPrefix(path, "key.")); !numbered {
			names[i] = strings.TrimPrefix(path, "key.")
		}
		if found := matchName(l.names, path); len(found) == 1 && names[i] == path {
			names[i] = l.names[found[0]]
		}
	}
	var valueName string
	if len(p.valueCols) > 0 && l.has(p.valueCols[0]) {
		if _, numbered := columnNumber(p.valueCols[0]); !numbered {
			valueName = p.valueCols[0]
		}
	}
	p.nameColumns(names, valueName)
	return "", nil
}

// resolveMembers returns the path of each of the key's parts, and then of each value.
func (p *parser) resolveMembers(l memberList, keys []choice) (chosen []string, missing string) {
	choices := append(slices.Clone(keys), p.valueChoices()...)
	chosen = make([]string, len(choices))
	for i, c := range choices {
		n, numbered := columnNumber(c.column)
		switch {
		case c.role == "key" && c.column != "" && !numbered && !l.has(c.column) && l.has("key."+c.column): // as scan prints jsonl
			chosen[i] = "key." + c.column
		case c.column != "" && (!numbered || slices.Contains(l.names, c.column)):
			chosen[i] = c.column
		case numbered && n <= len(l.names):
			chosen[i] = strings.TrimSuffix(l.names[n-1], Base64Suffix)
		case numbered && l.has(c.column):
			chosen[i] = c.column
		case numbered:
			return nil, c.column
		case c.role == "key" && (len(keys) > 1 || c.name != "" && l.has(c.name)):
			chosen[i] = p.keyPath(l, i)
		case c.role == "value" && p.Values == Fields:
			chosen[i] = l.firstOf(strings.TrimSuffix("value."+c.name, "."), c.name)
			if chosen[i] == "" && l.mayLack && p.Fields[i-len(keys)].Optional {
				chosen[i] = c.name
			}
		case slices.Contains(l.names, c.role), slices.Contains(l.names, c.role+Base64Suffix):
			chosen[i] = c.role
		}
	}
	for i, c := range choices {
		if chosen[i] != "" {
			continue
		}
		free := -1
		for at, name := range l.names {
			name = strings.TrimSuffix(name, Base64Suffix)
			if name != "" && !isTaken(chosen, name) && (free < 0 || c.role == "key" && l.nested(free) && !l.nested(at)) {
				free = at
			}
		}
		if free < 0 {
			return nil, c.role
		}
		chosen[i] = strings.TrimSuffix(l.names[free], Base64Suffix)
		if _, numbered := columnNumber(chosen[i]); len(l.names) > 1 && !numbered && (!p.allColumns || !p.takesAllColumns()) {
			p.noted[noteColumn] = false // the key and the value each get a note
			p.note(noteColumn, "took %s %q as the %s; --%[3]s chooses another", l.noun, excerpt(chosen[i]), c.role)
		}
	}
	return chosen, ""
}

func isTaken(chosen []string, name string) bool {
	return slices.ContainsFunc(chosen, func(c string) bool { return similarName(c, name) })
}

// keyPath returns where a record has a part of the key, or "".
func (p *parser) keyPath(l memberList, i int) string {
	return l.firstOf("key."+p.keys.Name(i), p.keys.Name(i), "key."+strconv.Itoa(i))
}

// firstOf returns the first of the paths that the record has, or "".
func (l *memberList) firstOf(paths ...string) string {
	for _, path := range paths {
		if path != "" && l.has(path) {
			return path
		}
	}
	return ""
}
