package hot

import "github.com/hotpack-go/hotpack/internal/engine/file"

// FileInfo is what a saved index says of itself.
type FileInfo struct {
	Version  int   // of the file format
	Size     int64 // of the file, or of a directory's checkpoint and log
	Keys     int
	Values   ValueKind // tells which type to give Open
	Layout   Layout
	Codec    Codec // as it was asked for, so perhaps Auto
	LeafSize int
	Filter   bool
	// Fields is the shape of RecordValues, such as "{Block uint32; Offset int64}" or "float64".
	Fields   string
	Capacity int64 // see WithCapacity

	metadata file.Metadata
}

// Inspect reads a file's description, but not its keys. Its errors are those of Open. A directory
// has no description but what its log leads to, so for one it takes as long as Open.
func Inspect(path string) (FileInfo, error) {
	if isDir(path) {
		return inspectDir(path)
	}
	r, err := file.Open(path)
	if err != nil {
		return FileInfo{}, err
	}
	defer r.Close()
	return infoOf(r), nil
}

// InspectBytes is Inspect for the content of a file. Its errors are those of OpenBytes.
func InspectBytes(data []byte) (FileInfo, error) {
	r, err := file.OpenBytes(data)
	if err != nil {
		return FileInfo{}, err
	}
	return infoOf(r), nil
}

func infoOf(r *file.Reader) FileInfo {
	info := FileInfo{
		Version: r.Version, Size: r.Size, Keys: int(r.Keys), Values: ValueKind(r.Kind.Class),
		Layout: Layout(r.Layout), Codec: Codec(r.Codec), LeafSize: r.Limit, Filter: r.Filter, metadata: r.Metadata,
		Capacity: r.Scale.Reach(),
	}
	if info.Values == RecordValues {
		info.Fields = r.Kind.String()
	}
	return info
}
