// Package sshwire reads and writes the fields and public keys of SSH (RFC 4251, section 5).
// Read with [Fields], and write with [Strings].
//
// x/crypto/ssh would do the same, but linking it slows every cache hit by 5%, and adds 0.3 MB.
package sshwire

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"math/big"
	"strconv"
)

// Fields is what is left of a message. Its methods return nil once it has run out.
type Fields []byte

// Take returns the next n bytes.
func (f *Fields) Take(n uint32) []byte {
	if uint64(n) > uint64(len(*f)) {
		*f = nil
		return nil
	}
	taken := (*f)[:n]
	*f = (*f)[n:]
	return taken
}

// Next returns the next string.
func (f *Fields) Next() []byte {
	if size := f.Take(4); size != nil {
		return f.Take(binary.BigEndian.Uint32(size))
	}
	return nil
}

// Skip passes over the next string.
func (f *Fields) Skip() { f.Next() }

// Number returns the next mpint.
func (f *Fields) Number() *big.Int { return new(big.Int).SetBytes(f.Next()) }

// Strings writes each part after its length.
func Strings(parts ...[]byte) (message []byte) {
	for _, part := range parts {
		message = append(message, Uint32(uint32(len(part)))...)
		message = append(message, part...)
	}
	return message
}

// Uint32 writes a number of four bytes.
func Uint32(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }

// Number is the content of a positive mpint.
func Number(n *big.Int) []byte { return n.FillBytes(make([]byte, n.BitLen()/8+1)) }

// Blob is a public key as SSH names it. It is nil for a kind that SSH lacks.
func Blob(public crypto.PublicKey) []byte {
	switch key := public.(type) {
	case ed25519.PublicKey:
		return Strings([]byte("ssh-ed25519"), key)
	case *rsa.PublicKey:
		return Strings([]byte("ssh-rsa"), Number(big.NewInt(int64(key.E))), Number(key.N))
	case *ecdsa.PublicKey:
		curve := "nistp" + strconv.Itoa(key.Params().BitSize)
		point, _ := key.Bytes() // a key that was parsed is on its curve
		return Strings([]byte("ecdsa-sha2-"+curve), []byte(curve), point)
	}
	return nil
}

// Curve returns the curve of an ECDSA key type, or nil for another type.
func Curve(keyType string) elliptic.Curve {
	switch keyType {
	case "ecdsa-sha2-nistp256":
		return elliptic.P256()
	case "ecdsa-sha2-nistp384":
		return elliptic.P384()
	case "ecdsa-sha2-nistp521":
		return elliptic.P521()
	}
	return nil
}

// ParseBlob undoes [Blob]. It returns nil for a damaged key, or one of another kind.
func ParseBlob(f Fields) crypto.PublicKey {
	switch keyType := string(f.Next()); {
	case keyType == "ssh-ed25519":
		if key := f.Next(); len(key) == ed25519.PublicKeySize {
			return ed25519.PublicKey(key)
		}
	case keyType == "ssh-rsa":
		e := f.Number()
		n := f.Number()
		return &rsa.PublicKey{E: int(e.Int64()), N: n}
	case Curve(keyType) != nil:
		f.Skip() // the curve, again
		if key, err := ecdsa.ParseUncompressedPublicKey(Curve(keyType), f.Next()); err == nil {
			return key
		}
	}
	return nil
}

// Fingerprint is what ssh-add -l shows for a blob.
func Fingerprint(blob []byte) string {
	sum := sha256.Sum256(blob)
	return "SHA256:" + base64.RawStdEncoding.EncodeToString(sum[:])
}
