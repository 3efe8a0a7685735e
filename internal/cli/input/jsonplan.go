package input

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/tidwall/gjson"
)

// A jsonPlan says where the records of a JSON file are.
type jsonPlan struct {
	byLine bool     // each line is one
	inside bool     // they are the elements or members at path; otherwise the values at the top
	path   []string // below each value at the top
}

// planJSON follows --records, or guesses from the start of the text.
func (p *parser) planJSON(s *scanner, format Format) jsonPlan {
	if p.Records == "." {
		return jsonPlan{inside: true}
	} else if p.Records != "" {
		return jsonPlan{inside: true, path: strings.Split(strings.TrimPrefix(p.Records, "."), ".")}
	}
	first := bytes.TrimSpace(s.sample(1))
	if len(first) == 0 || first[0] != '{' && first[0] != '[' {
		return jsonPlan{byLine: true}
	}
	isArray := first[0] == '['
	// Only the end of a long first line tells one large document from many large records.
	most := sampleSize
	if !isArray && !isOneValue(first) {
		most = maxLine
	}
	line := len(s.sampleUpTo(1, most))
	oneLine := isOneValue(s.unread()[:line])
	if oneLine && !isArray && (format == JSONL || p.eager) {
		return jsonPlan{byLine: true}
	}
	text := s.unread()[:line]
	if !p.eager && line < maxLine {
		text = s.ahead(line + sampleSize)
	}
	top, end, err := survey(text)
	broken := err != nil && !errors.Is(err, io.ErrUnexpectedEOF)
	followed := err == nil && len(bytes.TrimSpace(text[end:])) > 0
	switch {
	case isArray && oneLine && followed && top.element != '{' && top.element != '[':
		p.note(noteRecords, "took each line's array as a row of columns; --records . takes each element as a key")
		return jsonPlan{byLine: true}
	case isArray:
		return jsonPlan{inside: true}
	case oneLine && followed, format == JSONL && (broken || line >= maxLine):
		return jsonPlan{byLine: true}
	case followed, format == JSONL:
		return jsonPlan{}
	}
	return p.planObject(top, text, oneLine)
}

// planObject guesses whether a file's one object is a record, a map of keys, or a wrapper
// around an array of records.
func (p *parser) planObject(top *outline, text []byte, oneLine bool) jsonPlan {
	var whole object
	if top.closed && top.length <= mostColumns {
		whole.parse(string(text))
	}
	path, array := top.mainArray()
	// An object with others in it is a document, unless it is written as a line of JSON Lines.
	isRecord := top.looksLikeRecord() && (oneLine || top.largest().weight() == 0)
	key := p.firstKeyColumn(&whole)
	if chosen := cmp.Or(key, p.Value); chosen != "" {
		_, numbered := columnNumber(chosen)
		m := whole.find(chosen)
		isRecord = m.Exists() && (m.Type != gjson.JSON || key == "" && isRecord) || numbered && top.closed && top.length <= outlineMembers
	}
	if array != nil && isRecord {
		var element object
		element.parse(array.first)
		if inner := key == "" || element.find(p.firstKeyColumn(&element)).Exists(); array.element == '{' && inner || key == "" && array.length > 8 {
			isRecord = false
		}
	}
	switch {
	case isRecord && key == "" && !whole.member("key").Exists():
		p.note(noteRecords, "took the object as one record; --records . takes its members' names as the keys")
		fallthrough
	case isRecord:
		return jsonPlan{}
	case array != nil:
		p.note(noteRecords, "took the array %q as the records; --records chooses another", excerpt(strings.Join(path, ".")))
		return jsonPlan{inside: true, path: path}
	case len(top.members) > 0 && top.largest().weight() > 0:
		p.note(noteRecords, "took the names of the object's members as keys; --records . ends this warning, and --records %q reads a part",
			excerpt(top.largest().name))
	case len(top.members) > 0:
		p.note(noteRecords, "took the names of the object's members as keys; --records . ends this warning, and --format jsonl reads one record")
	}
	return jsonPlan{inside: true}
}

// firstKeyColumn returns the member that --key would choose first if o were a record, or "".
func (p *parser) firstKeyColumn(o *object) string {
	return SplitList(p.Key, o.has, isKeyType)[0].Column
}

func isOneValue(text []byte) bool {
	return jsontext.Value(text).IsValid(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// An outline is the shape of a JSON value, as far as a sample shows it.
type outline struct {
	name    string // in its object
	kind    jsontext.Kind
	size    int64
	closed  bool
	members []*outline // the first few, of an object near the top

	// Of an array:
	length  int
	element jsontext.Kind // the kind of the first
	first   string        // its text
}

const (
	outlineMembers = 64
	outlineDepth   = 4
)

// survey outlines the first value in text, and returns where it ends.
func survey(text []byte) (top *outline, end int, err error) {
	d := newDecoder(bytes.NewBuffer(text[:len(text):len(text)]))
	top = new(outline)
	err = top.read(d, int64(len(text)))
	return top, int(d.InputOffset()), err
}

func (o *outline) read(d *jsontext.Decoder, textSize int64) (err error) {
	start := d.InputOffset()
	defer func() {
		if o.closed, o.size = err == nil, d.InputOffset()-start; !o.closed {
			o.size = textSize - start
		}
	}()
	if o.kind = d.PeekKind(); o.kind == 'f' {
		o.kind = 't'
	}
	if o.kind != '{' && o.kind != '[' || d.StackDepth() == outlineDepth {
		return d.SkipValue()
	}
	_, err = d.ReadToken()
	for ; err == nil && d.PeekKind() != '}' && d.PeekKind() != ']'; o.length++ {
		kind := d.PeekKind()
		var raw jsontext.Value
		switch raw, err = d.ReadValue(); {
		case o.kind == '[' && o.length == 0:
			o.element, o.first = kind, string(raw)
		case o.kind == '[' || err != nil:
		case o.length < outlineMembers:
			member := &outline{name: gjson.ParseBytes(raw).Str}
			o.members = append(o.members, member)
			err = member.read(d, textSize)
		default:
			err = d.SkipValue()
		}
	}
	if err == nil {
		_, err = d.ReadToken()
	}
	return err
}

// isUniform reports whether an object's members are of one kind, as those of a map are.
func (o *outline) isUniform() bool {
	kinds := map[jsontext.Kind]bool{}
	for _, m := range o.members {
		if m.kind != 'n' && m.kind != 0 {
			kinds[m.kind] = true
		}
	}
	return len(kinds) <= 1
}

// looksLikeRecord reports whether an object is small, and has the names or the mixed kinds
// of a row's columns.
func (o *outline) looksLikeRecord() bool {
	if !o.closed || o.length == 0 || o.length > outlineMembers {
		return false
	}
	first := o.members[0]
	isColumn := func(m *outline) bool {
		words := strings.Fields(nameSpacing.Replace(strings.TrimSuffix(m.name, Base64Suffix)))
		return len(words) > 0 && isColumnWord(words[len(words)-1])
	}
	allColumns := !slices.ContainsFunc(o.members, func(m *outline) bool { return !isColumn(m) })
	return first.kind != '{' && first.kind != '[' && (!o.isUniform() || allColumns || first.kind == '"' && isColumn(first))
}

// weight is the size of an object or array, and 0 for any other value.
func (o *outline) weight() int64 {
	if o.kind != '{' && o.kind != '[' {
		return 0
	}
	return o.size
}

// largest returns the member with the most weight. There must be one.
func (o *outline) largest() *outline {
	return slices.MaxFunc(o.members, func(a, b *outline) int { return cmp.Compare(a.weight(), b.weight()) })
}

// mainArray returns the array that the object is there to hold, if there is one: it is the
// largest member at each level, and not one of many like it.
func (o *outline) mainArray() (path []string, array *outline) {
	if len(o.members) == 0 || o.length > outlineMembers {
		return nil, nil
	}
	largest := o.largest()
	if len(o.members) > 1 && o.isUniform() && largest.element != '{' && 4*largest.size < 3*o.size {
		return nil, nil
	}
	if largest.kind == '[' {
		return []string{largest.name}, largest
	}
	if path, array = largest.mainArray(); array == nil || array.element != '{' && 2*array.size < o.size {
		return nil, nil
	}
	return append([]string{largest.name}, path...), array
}
