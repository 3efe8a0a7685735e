package main

type goMap map[string]struct{}

// newGoMap builds by sizing the map beforehand.
func newGoMap(s spec, sorted keyList) goMap {
	if !s.Built {
		return goMap{}
	}
	m := make(goMap, sorted.len())
	for i := range sorted.len() {
		m[string(sorted.at(i))] = struct{}{}
	}
	return m
}

func (m goMap) get(keys keyList) (n int) {
	for i := range keys.len() {
		if _, ok := m[keys.view(i)]; ok {
			n++
		}
	}
	return n
}

func (m goMap) put(keys keyList) (int, error) {
	before := len(m)
	for i := range keys.len() {
		m[string(keys.at(i))] = struct{}{}
	}
	return len(m) - before, nil
}

func (m goMap) remove(keys keyList) (int, error) {
	before := len(m)
	for i := range keys.len() {
		delete(m, keys.view(i))
	}
	return before - len(m), nil
}
