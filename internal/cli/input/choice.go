package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

// Item is an entry of the list that --key or --value gives.
type Item struct {
	Column string // a name, or a number from 1
	Type   string // may be empty
}

// SplitList reads COL[:TYPE][,COL[:TYPE]…]. A comma or colon belongs to a column's name if the
// input has a column of that name, and a colon also if no type follows. has may be nil.
func SplitList(text string, has, isType func(string) bool) (items []Item) {
	for parts := strings.Split(text, ","); len(parts) > 0; {
		for n := len(parts); ; n-- {
			item := Item{Column: strings.Join(parts[:n], ",")}
			found := has != nil && has(item.Column)
			if i := strings.LastIndexByte(item.Column, ':'); !found && i >= 0 && isType(strings.TrimSpace(item.Column[i+1:])) {
				item = Item{item.Column[:i], strings.TrimSpace(item.Column[i+1:])}
				found = has != nil && has(item.Column)
			}
			if found || n == 1 {
				if item.Column != text {
					item.Column = strings.TrimSpace(item.Column)
				}
				items, parts = append(items, item), parts[n:]
				break
			}
		}
	}
	return items
}

func isKeyType(name string) bool {
	_, err := keytype.ParseType(name)
	return err == nil
}

// Header is what the first file tells of its columns, for Options.ChooseFields.
type Header struct {
	// Has reports whether there is a column of that name. It is nil if there are no names.
	Has func(name string) bool
	// Others names the columns that are not the key's, if Options.Fields is empty.
	Others []string
	// Metadata returns what a Parquet file has saved under a name. It may be nil.
	Metadata func(name string) string
}

// A choice says which column a part of the key, or a value, comes from.
type choice struct {
	role   string // "key" or "value"
	column string // as the flag gave it, or "" for the default
	name   string // the part's own in the index, which the default prefers; may be ""
}

// keyChoices returns the choices of the key's columns.
func (p *parser) keyChoices() (choices []choice) {
	for i, item := range p.keyItems {
		c := choice{role: "key", column: item.Column}
		if len(p.keyItems) == len(p.Schema) {
			c.name = p.Schema[i].Name
		}
		choices = append(choices, c)
	}
	return choices
}

// valueChoices returns the choices of the values that are read.
func (o *Options) valueChoices() (choices []choice) {
	if o.Values == Uint || o.Values == Bytes {
		return []choice{{role: "value", column: o.Value}}
	}
	for i := 0; o.Values == Fields && i < len(o.Fields); i++ {
		choices = append(choices, choice{"value", o.Fields[i].Column, o.Fields[i].Name})
	}
	return choices
}

// choosesColumns reports whether a flag names or numbers a column.
func (p *parser) choosesColumns() bool {
	return slices.ContainsFunc(append(p.keyChoices(), p.valueChoices()...), func(c choice) bool { return c.column != "" })
}

// takesAllColumns reports whether the record's fields are to be those of the first file.
func (o *Options) takesAllColumns() bool { return o.Values == Fields && len(o.Fields) == 0 }

// splitKey reads --key, which until decide is a guess.
func (p *parser) splitKey(has func(string) bool) {
	if p.keyItems = make([]Item, p.Schema.Len()); p.Key != "" {
		p.keyItems = SplitList(p.Key, has, isKeyType)
	}
	if p.keys = p.Schema; p.NewIndex {
		p.keys = make(keytype.Schema, len(p.keyItems))
		for i, item := range p.keyItems {
			p.keys[i].Type, _ = keytype.ParseType(item.Type) // none is a string
		}
	}
	p.typed = !p.keys.IsPlain()
	p.startGuesses()
}

// decide settles what --key and --value mean, which may depend on the names of the first
// file's columns.
func (p *parser) decide(h Header) (err error) {
	if p.decided {
		return nil
	}
	p.decided = true
	if p.NewIndex && p.Key == "" && h.Metadata != nil {
		if p.Schema, err = keytype.FromMetadata(h.Metadata(keytype.MetadataName)); err != nil {
			return fileError(p.file, err)
		}
		p.NewIndex = p.Schema == nil
	}
	p.splitKey(h.Has)
	if p.undecided() && h.Has != nil && h.Has(p.Value) {
		p.Values = p.single
	} else if p.Values == Fields {
		if p.Value = ""; p.ChooseFields != nil && !p.takesAllColumns() {
			p.Fields, err = p.ChooseFields(h)
		}
	}
	return cmp.Or(err, p.checkKeyTypes(h.Has), p.checkChoices(p.Format))
}

// chooseAllColumns makes a field of each column that is not the key's.
func (p *parser) chooseAllColumns(h Header) (err error) {
	if len(h.Others) == 0 {
		return p.fault("", nil, errors.New("has no column besides the key, so it cannot give a record; check --format and --separator"))
	}
	p.Fields, err = p.ChooseFields(h)
	return err
}

// numberedName is the name of a column that has none, given its index.
func numberedName(col int) string { return "column" + strconv.Itoa(col+1) }

func (p *parser) checkKeyTypes(has func(string) bool) error {
	for i, item := range p.keyItems {
		if at := strings.LastIndexByte(item.Column, ':'); at >= 0 && (has == nil || !has(item.Column)) {
			before := item.Column[:at]
			if _, numbered := columnNumber(before); numbered || before == "" || has != nil && has(before) {
				_, err := keytype.ParseType(item.Column[at+1:])
				return fmt.Errorf("--key %s: %w", p.Key, cmp.Or(err, errors.New("a column has two types")))
			}
		}
		switch t, _ := keytype.ParseType(item.Type); {
		case len(p.keyItems) > 1 && p.Key != "" && item == Item{}:
			return fmt.Errorf("--key %q has an empty column; want a list such as user,at:time", p.Key)
		case p.NewIndex:
		case len(p.keyItems) > 1 && len(p.keyItems) != p.keys.Len(), item.Type != "" && (t != p.keys.Type(i) || len(p.keyItems) != p.keys.Len()):
			return fmt.Errorf("--key %s does not match the index, whose key is %v", p.Key, p.keys)
		}
	}
	if err := p.keys.Check(); err != nil {
		return fmt.Errorf("--key %s: %w", p.Key, err)
	}
	return nil
}

// checkChoices refuses a column that no file of the format could have. Where there are no
// columns, --key may still number the parts of the key in order, to give them types.
func (p *parser) checkChoices(format Format) error {
	for i, c := range append(p.keyChoices(), p.valueChoices()...) {
		n, numbered := columnNumber(c.column)
		switch {
		case c.column == "":
		case !format.hasColumns() && (c.role != "key" || n != i+1 || p.keyItems[i].Type == "" && len(p.keyItems) == 1):
			return fmt.Errorf("--format %s has no columns for --key or --value to choose", format)
		case numbered && n < 1:
			return fmt.Errorf("there is no column %s: columns count from 1", c.column)
		case !numbered && p.Header == "no":
			return fmt.Errorf("with --header no, choose column %q by its number", c.column)
		}
	}
	return nil
}

// nameColumns gives a new index's key and value the names of the first file's columns. One that is what
// the part would be called anyway is left out, so that what scan prints gives the same index.
func (p *parser) nameColumns(names []string, value string) {
	if p.named {
		return
	}
	if p.named = true; value != "value" {
		p.valueName = value
	}
	for i, name := range names {
		if p.NewIndex && name != p.keys.Name(i) {
			p.keys[i].Name = name
		}
	}
}

// checkOrder refuses to go by position where the header says otherwise: names[i] is about to
// be taken for choices[i], though it is the name of another of them.
func (p *parser) checkOrder(choices []choice, names []string) error {
	own := make([]string, len(choices))
	for i, c := range choices {
		own[i] = c.name
	}
	for i, name := range names {
		if found := matchName(own, name); name != "" && len(found) > 0 && !slices.Contains(found, i) {
			return p.fault(name, nil, fmt.Errorf("by its position it would be stored as %q, but the index has %q too; name a column for each of %s with --%s",
				own[i], own[found[0]], strings.Join(own, ","), choices[i].role))
		}
	}
	return nil
}
