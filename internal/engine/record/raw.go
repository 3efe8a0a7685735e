package record

// Raw is the value type with which the command-line tool, which learns a shape only at run
// time, uses package hot: hot.Open[Raw] takes records of any shape. A Raw is a whole record,
// and is owned as a []byte value would be.
type Raw []byte

// Late is the shape of a hot.Builder[Raw], which comes after the builder is made. The builder embeds
// it. Nothing of it is exported, so that adds nothing to what users of package hot see.
type Late struct {
	shape   *Shape
	convert func(dst, added []byte) []byte
}

func (l *Late) late() *Late { return l }

// Builder is a *hot.Builder, or a type that embeds one.
type Builder interface{ late() *Late }

// SetShape gives a builder of Raw values its shape, at any time before it is finished. If the
// values were added in another form, convert appends the record for each.
func SetShape(b Builder, shape *Shape, convert func(dst, added []byte) []byte) {
	*b.late() = Late{shape, convert}
}

// LateShape returns what SetShape was given, or nils.
func LateShape(b Builder) (shape *Shape, convert func(dst, added []byte) []byte) {
	return b.late().shape, b.late().convert
}
