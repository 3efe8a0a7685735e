package input

import (
	"bytes"
	"encoding/base64"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// Base64Suffix marks a member that holds the bytes of the member so named.
const Base64Suffix = "_base64"

var (
	errNested    = errors.New("a key must be a string, number or boolean; --key takes a dotted path, and --records names the array of records")
	errNotBase64 = errors.New("not base64")
	errSurrogate = errors.New("holds half of a UTF-16 surrogate pair, which is no character")
	errNoMember  = errors.New("the record has no such member")

	// jsonEscape matches each escape; its group is a surrogate outside a pair.
	jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)
)

// An object is the members of one JSON record, in order.
type object struct {
	root   gjson.Result // where dotted paths start
	names  []string
	values []gjson.Result
	isRow  bool
	header []string // names for the elements of a record that is an array
}

// parse takes a scalar as an object with the one member "key", and an array as a row
// whose columns are numbered from 1.
func (o *object) parse(raw string) {
	o.root, o.names, o.values = gjson.Parse(raw), o.names[:0], o.values[:0]
	if o.isRow = o.root.IsArray(); o.root.Type != gjson.JSON {
		o.add("key", o.root)
		return
	}
	o.root.ForEach(func(name, value gjson.Result) bool {
		if i := len(o.names); o.isRow && i < len(o.header) {
			name.Str = o.header[i]
		} else if o.isRow {
			name.Str = strconv.Itoa(i + 1)
		}
		o.add(name.Str, value)
		return !o.isRow || len(o.names) < mostColumns
	})
}

// parseEntry takes a member of a map as an object with the members "key" and "value".
// Other names are looked for inside the value.
func (o *object) parseEntry(name, value string) {
	o.root, o.names, o.values = gjson.Parse(value), o.names[:0], o.values[:0]
	o.isRow = false
	o.add("key", gjson.Parse(name))
	o.add("value", o.root)
}

func (o *object) add(name string, value gjson.Result) {
	o.names, o.values = append(o.names, name), append(o.values, value)
}

// A match is the result of looking for a member.
type match struct {
	gjson.Result
	encoded  bool // in base64
	repeated bool // an earlier member of that name was passed over
}

// member finds the last member that is spelled as name or, failing that, nearly so.
func (o *object) member(name string) (m match) {
	for i, n := range o.names {
		if n == name {
			m = match{Result: o.values[i], repeated: m.Exists()}
		}
	}
	if m.Exists() {
		return m
	}
	if i := slices.Index(o.names, name+Base64Suffix); i >= 0 {
		return match{Result: o.values[i], encoded: true}
	}
	found := matchName(o.names, name)
	if len(found) == 0 || slices.ContainsFunc(found, func(i int) bool { return o.names[i] != o.names[found[0]] }) {
		return match{}
	}
	return o.member(o.names[found[0]])
}

// find looks for a member, and then for a dotted path.
func (o *object) find(name string) match {
	m := o.member(name)
	if m.Exists() || o.isRow {
		return m
	}
	if rest, ok := strings.CutPrefix(name, "value."); ok {
		if m = descend(o.member("value").Result, rest); m.Exists() {
			return m
		}
	}
	return descend(o.root, name)
}

func (o *object) has(name string) bool { return name != "" && o.find(name).Exists() }

// descend follows a path of names, and of elements numbered from 0. A name may hold dots.
func descend(v gjson.Result, path string) match {
	first, rest, more := strings.Cut(path, ".")
	var m match
	switch {
	case v.IsObject():
		var inner object
		inner.parse(v.Raw)
		if m = inner.member(path); m.Exists() || !more {
			return m
		}
		m = inner.member(first)
	case v.IsArray():
		if n, err := strconv.ParseUint(first, 10, 31); err == nil {
			m.Result = v.Get(strconv.FormatUint(n, 10))
		}
	}
	if !more || !m.Exists() {
		return m
	}
	deeper := descend(m.Result, rest)
	deeper.repeated = deeper.repeated || m.repeated
	return deeper
}

// emitJSON takes the text of a record, which must be valid JSON.
func (p *parser) emitJSON(o *object, raw []byte) error {
	first := o.root.Raw == ""
	if o.parse(string(raw)); first && o.root.IsArray() && p.takeHeader(o) {
		return nil
	}
	return p.emitObject(o)
}

// takeHeader reports whether the first of some rows names their columns.
func (p *parser) takeHeader(o *object) bool {
	top := row{line: p.line}
	for _, v := range o.values {
		if v.Type != gjson.String {
			return false
		}
		top.cells = append(top.cells, v.Str)
	}
	if !p.decided {
		p.splitKey(p.hasName([]row{top}))
	}
	switch {
	case p.Header == "no" || top.filled() == 0:
		return false
	case p.Header == "yes" || hasAll(top.cells, p.wantedNames([]row{top})):
	case looksLikeHeader([]row{top}, CSV):
		p.note(noteHeader, "took %q as a header; --header no reads it as data", top)
	default:
		return false
	}
	o.header = top.cells
	return true
}

func (p *parser) emitObject(o *object) (err error) {
	// The first record fixes the names, since later ones may order their members otherwise.
	if !p.chosen {
		if err := p.chooseJSONMembers(o); err != nil {
			return err
		}
	}
	if p.Rows {
		p.keepObject(o)
	}
	p.keyCells, p.valueCells, p.valueBuf = p.keyCells[:0], p.valueCells[:0], p.valueBuf[:0]
	for _, name := range p.keyCols {
		m := o.find(name)
		switch {
		case !m.Exists() && (!p.Rows || p.report.Records+int64(len(p.out.spans)) == 0):
			return p.noMember(o, name)
		case m.Type == gjson.JSON:
			return p.fault(name, []byte(compact(m.Raw)), errNested)
		}
		c, err := p.cellOf(m, name)
		if err != nil {
			return err
		}
		if !p.typed && (name != "key" || !o.root.IsObject()) { // scan prints such records, and means each byte
			p.checkKey(c.Text)
			p.checkPadding(c.Text)
		}
		p.keyCells = append(p.keyCells, c)
	}
	for i, name := range p.valueCols {
		m := o.find(name)
		if p.found[i] = p.found[i] || m.Exists(); !m.Exists() && p.Values != Fields {
			return p.noMember(o, name)
		}
		c, err := p.cellOf(m, name)
		if err != nil {
			return err
		}
		p.valueCells = append(p.valueCells, c)
	}
	if p.allColumns && !p.noted[noteLeftOut] {
		p.checkNewMembers(o)
	}
	return p.emit(p.keyCells, p.valueCells)
}

func (p *parser) chooseJSONMembers(o *object) error {
	l := memberList{
		names: o.names, noun: "member", has: o.has, mayLack: true,
		nested: func(i int) bool { return o.values[i].Type == gjson.JSON },
	}
	// Scan prints the parts of a key, and the fields of a record, as objects of their own.
	if inner := o.member("value"); len(o.names) == 2 && inner.IsObject() && o.member("key").Exists() {
		var fields object
		fields.parse(inner.Raw)
		l.fields = fields.names
	}
	missing, err := p.chooseMembers(l)
	if missing != "" {
		return p.noMember(o, missing)
	}
	p.found = make([]bool, len(p.valueCols))
	return err
}

// checkMembersFound refuses a field that no record of the file has: its name must be wrong.
func (p *parser) checkMembersFound() error {
	for i, found := range p.found {
		if !found && p.Values == Fields && (!p.Fields[i].Optional || p.Fields[i].Column != "") {
			p.line, p.row = 0, 0
			return p.fault(p.valueCols[i], nil, errors.New("no record has such a member"))
		}
	}
	return nil
}

// checkNewMembers notes a member that is no field, because the first record lacked it.
func (p *parser) checkNewMembers(o *object) {
	for _, name := range o.names {
		name = strings.TrimSuffix(name, Base64Suffix)
		holds := func(path string) bool {
			return strings.HasPrefix(path, name) && (len(path) == len(name) || path[len(name)] == '.')
		}
		if !slices.ContainsFunc(p.keyCols, holds) && !slices.ContainsFunc(p.valueCols, holds) {
			p.note(noteLeftOut, "member %q is left out, since the first record lacks it; --value lists the members to take", excerpt(name))
		}
	}
}

// keepObject is for Options.Rows.
func (p *parser) keepObject(o *object) {
	if o.isRow {
		p.whole.Names = o.header
	} else if !slices.Equal(p.whole.Names, o.names) {
		p.whole.Names = slices.Clone(o.names)
	}
	p.whole.cells, p.keyBuf = p.whole.cells[:0], p.keyBuf[:0]
	for _, v := range o.values {
		text, kind := textOf(v)
		p.keyBuf = append(p.keyBuf, text...)
		p.whole.cells = append(p.whole.cells, Cell{p.keyBuf[len(p.keyBuf)-len(text):], kind})
	}
}

func textOf(v gjson.Result) (string, CellKind) {
	switch v.Type {
	case gjson.Null:
		return "", Null
	case gjson.String:
		return v.Str, String
	}
	return v.Raw, Literal
}

func (p *parser) noMember(o *object, name string) error {
	return p.fault(name, []byte(compact(o.root.Raw)), errNoMember)
}

// compact returns the start of some JSON without its indentation, for a message.
func compact(raw string) string {
	return strings.Join(strings.Fields(raw[:min(len(raw), 1024)]), " ")
}

// cellOf copies a member's bytes to valueBuf. If that moves, earlier cells keep the old copy.
func (p *parser) cellOf(m match, name string) (_ Cell, err error) {
	text, kind := textOf(m.Result)
	if m.repeated {
		p.note(noteRepeatedMember, "member %q comes twice in a record; the last one is taken", excerpt(name))
	}
	start := len(p.valueBuf)
	if m.encoded {
		if p.valueBuf, err = base64.StdEncoding.AppendDecode(p.valueBuf, []byte(text)); err != nil {
			return Cell{}, p.fault(name+Base64Suffix, []byte(text), errNotBase64)
		}
		return Cell{p.valueBuf[start:], kind}, nil
	}
	p.valueBuf = append(p.valueBuf, text...)
	added := p.valueBuf[start:]
	if bytes.Contains(added, replacementChar) && hasLoneSurrogate(m.Raw) {
		return Cell{}, p.fault(name, []byte(m.Raw), errSurrogate)
	}
	if !strings.Contains(m.Raw, `\u0000`) { // an escaped NUL is meant
		p.checkText(added)
	}
	return Cell{added, kind}, nil
}

func hasLoneSurrogate(raw string) bool {
	for {
		m := jsonEscape.FindStringSubmatchIndex(raw)
		if m == nil || m[2] >= 0 {
			return m != nil
		}
		raw = raw[m[1]:]
	}
}
