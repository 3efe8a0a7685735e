// Package vil is the variable-length indirect node layout: up to 256 entries,
// and a little over one byte for each discriminating bit. It follows section
// 5.2.3 of Binna et al., "Height Optimized Tries" (ACM TODS, 2022).
//
// A node is a header, one record for each discriminating bit, zeros up to a
// multiple of 4, and the slots:
//
//	0        3 or 5                  end       Shape.Slots        Shape.Size
//	+--------+-----------------------+---------+------------------+
//	| header | records               | padding | 4 bytes an entry |
//	+--------+-----------------------+---------+------------------+
//
// The header is little-endian, and drawn here from its lowest bit:
//
//	+---------------+----------+------------+ - - - - - - - - - - - - - - +
//	| entries-1 : 8 | end : 11 | height : 5 | height : 16, if the 5 are 0 |
//	+---------------+----------+------------+ - - - - - - - - - - - - - - +
//
// The records of a subtree are those of its left side, those of its right side,
// and then its own; a single entry has none. A search starts at end and reads
// down. A record is little-endian, and drawn here from its highest bit:
//
//	+-----+-----+-------+-------+
//	| tag | gap | slack | split |
//	+-----+-----+-------+-------+
//
//	tag     bytes  the discriminating bit is gap plus
//	0       1      one more than the parent's bit, or 0 at the root
//	10      2      the same
//	110     3      the same
//	1110    4      the same
//	11110   2      layouts.TailBit
//	111110  4      layouts.TailBit
//	111111  4      a number in 3 more bytes before the record
//
// split is the number of entries on the left, less one. slack is the bytes of
// the left side's records, less its proportional share of both sides' bytes.
// Append takes the shortest record that holds all three.
//
// The paper gives each size of record fixed field widths, and stores the split
// as its distance from the middle. Here the widths also depend on the number of
// entries in the subtree, which a search knows: split takes just the bits that
// this number needs, and gap gets most of the rest. The skewed tries of text
// come out smaller that way.
//
// No function reads a slot or a byte past the node, so others may write those
// at the same time.
package vil
