package input

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// wantedNames returns the names that the header must have, given the first rows.
func (p *parser) wantedNames(rows []row) (names []string) {
	for _, c := range append(p.valueChoices(), p.keyChoices()...) {
		n, numbered := columnNumber(c.column)
		if c.column != "" && (!numbered || p.Header != "no" && numberIsName(rows, c.column, n)) {
			names = append(names, c.column)
		}
	}
	for _, own := range [][]string{ownNames(p.valueChoices()), ownNames(p.keyChoices())} {
		if len(names) == 0 && p.Header != "no" && slices.ContainsFunc(rows, func(r row) bool { return hasAll(r.cells, own) }) {
			return own
		}
	}
	return names
}

// numberIsName reports whether col, which is the number n, is itself the evidence for a
// header: no row has so many columns, or the first is like "name,1,2".
func numberIsName(rows []row, col string, n int) bool {
	if len(rows) == 0 {
		return false
	}
	top := rows[titleRows(rows)]
	if !slices.Contains(top.cells, col) {
		return false
	}
	return !slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) >= n }) || labelsSeries(top) && len(top.cells) > 2
}

// labelsSeries reports whether a row is a column's usual name, and then numbers that count
// up or down in even steps, as years do.
func labelsSeries(r row) bool {
	var series []int
	for _, c := range r.cells {
		if n, err := strconv.Atoi(c); err == nil {
			series = append(series, n)
		}
	}
	for i := 1; i < len(series); i++ {
		if step := series[i] - series[i-1]; step == 0 || step != series[1]-series[0] {
			return false
		}
	}
	return len(series) > 0 && isColumnWord(r.cells[0])
}

// ownNames returns the names that some parts have in the index, if those are what chooses their columns.
func ownNames(choices []choice) (names []string) {
	for _, c := range choices {
		if _, numbered := columnNumber(c.name); c.column != "" || c.name == "" || numbered {
			return nil
		}
		names = append(names, c.name)
	}
	return names
}

func hasAll(header, names []string) bool {
	return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return len(matchName(header, name)) == 0 })
}

// columnIndexes resolves --key and --value. Their defaults pass over empty columns.
func (p *parser) columnIndexes(rows []row, names []string) (keys, values []int, err error) {
	groups := [][]choice{p.keyChoices(), p.valueChoices()}
	var indexes []int
	for _, choices := range groups {
		byName := hasAll(names, ownNames(choices))
		for _, c := range choices {
			if byName {
				c.column = c.name
			}
			index := -1
			if c.column != "" {
				if index, err = p.columnIndex(names, c.column); err != nil {
					return nil, nil, err
				}
			}
			indexes = append(indexes, index)
		}
	}
	// Without a header to show it, a column that is empty in the first rows may still be a field.
	if names == nil && p.Values == Fields && p.fieldsMayBeEmpty() {
		rows = nil
	}
	taken := make([]string, len(indexes)) // the names of those that go by position
	for i := range indexes {
		if indexes[i] < 0 {
			indexes[i] = p.firstFree(rows, indexes)
			taken[i] = row{cells: names}.cell(indexes[i])
		}
	}
	n := len(groups[0])
	if err = p.checkOrder(groups[0], taken[:n]); err == nil {
		err = p.checkOrder(groups[1], taken[n:])
	}
	return indexes[:n], indexes[n:], err
}

func (p *parser) fieldsMayBeEmpty() bool {
	return len(p.Fields) == 0 || slices.ContainsFunc(p.Fields, func(f Field) bool { return f.Column == "" && (f.Text || f.Optional) })
}

// otherColumns names the columns that are neither the key's nor empty.
func (p *parser) otherColumns(rows []row, l *layout) (others []string) {
	for i := range rows[0].cells {
		name := row{cells: l.names}.cell(i)
		if slices.Contains(l.keyIndexes, i) || l.names != nil && p.isEmptyColumn(rows, i) {
			continue
		}
		if name == "" || slices.Contains(others, name) {
			name = numberedName(i)
		}
		others = append(others, name)
	}
	return others
}

func (p *parser) isEmptyColumn(rows []row, col int) bool {
	return len(rows) > 1 && !p.Raw && !slices.ContainsFunc(rows, func(r row) bool { return r.cell(col) != "" })
}

// columnIndex finds a column by its name, or failing that by its number.
func (p *parser) columnIndex(names []string, col string) (int, error) {
	found := matchName(names, col)
	n, numbered := columnNumber(col)
	switch {
	case numbered && (len(found) != 1 || found[0] == n-1):
		return n - 1, nil
	case len(found) != 1:
		return 0, p.fault(col, nil, fmt.Errorf("%d columns have this name; choose one by its number", len(found)))
	case numbered && n <= len(names):
		p.noted[noteNumberedName] = false // each such column gets a note
		p.note(noteNumberedName, "took the column named %q, which is number %d; for column number %d, give its name %q",
			col, found[0]+1, n, excerpt(names[n-1]))
	}
	return found[0], nil
}

// firstFree returns the first column that is not taken, and if possible not empty.
func (p *parser) firstFree(rows []row, taken []int) int {
	for i := 0; len(rows) > 0 && i < len(rows[0].cells); i++ {
		if !slices.Contains(taken, i) && !p.isEmptyColumn(rows, i) {
			return i
		}
	}
	i := 0
	for slices.Contains(taken, i) {
		i++
	}
	return i
}

// matchName returns the columns spelled exactly as name or, failing that, nearly so.
func matchName(names []string, name string) (found []int) {
	for _, same := range []func(string, string) bool{func(a, b string) bool { return a == b }, similarName, record.SameName} {
		for i, n := range names {
			if same(n, name) {
				found = append(found, i)
			}
		}
		if len(found) > 0 {
			break
		}
	}
	return found
}

var nameSpacing = strings.NewReplacer("_", " ", "-", " ")

// similarName ignores case, padding, and the choice of space, hyphen or underscore.
func similarName(a, b string) bool {
	return strings.EqualFold(nameSpacing.Replace(strings.TrimSpace(a)), nameSpacing.Replace(strings.TrimSpace(b)))
}

// findNames returns the first row that has all the names.
func (p *parser) findNames(rows []row, names []string) (int, error) {
	lacks := func(r row) int {
		return slices.IndexFunc(names, func(name string) bool { return len(matchName(r.cells, name)) == 0 })
	}
	if i := slices.IndexFunc(rows, func(r row) bool { return lacks(r) < 0 }); i >= 0 {
		return i, nil
	}
	header := rows[titleRows(rows)]
	p.line = header.line
	return 0, p.fault(names[lacks(header)], []byte(header.String()), errNoSuchColumn)
}

var errNoSuchColumn = errors.New("the header has no such column; choose by name or number, or check --format, --separator and --encoding")
