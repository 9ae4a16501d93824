package secret

import (
	"crypto/sha512"
	"crypto/subtle"
	"encoding/binary"
	"slices"

	"golang.org/x/crypto/blowfish" //nolint:staticcheck // OpenSSH's format prescribes it
)

const bcryptSize = 32

// bcryptPBKDF is OpenBSD's bcrypt_pbkdf, by which OpenSSH turns a passphrase into a key: PBKDF2
// with another hash, and with the bytes of its blocks interleaved. x/crypto has it only
// inside package ssh, whose start-up would slow down every cache hit.
func bcryptPBKDF(password string, salt []byte, rounds, size int) []byte {
	hashedPassword := sha512.Sum512([]byte(password))
	blocks := (size + bcryptSize - 1) / bcryptSize
	key := make([]byte, blocks*bcryptSize)
	for block := range blocks {
		sum := make([]byte, bcryptSize)
		last := binary.BigEndian.AppendUint32(slices.Clone(salt), uint32(block+1))
		for range rounds {
			last = bcryptHash(hashedPassword, sha512.Sum512(last))
			subtle.XORBytes(sum, sum, last)
		}
		for i, b := range sum {
			key[i*blocks+block] = b
		}
	}
	return key[:size]
}

func bcryptHash(password, salt [sha512.Size]byte) []byte {
	const (
		repeats  = 64
		wordSize = 4
	)
	state, _ := blowfish.NewSaltedCipher(password[:], salt[:]) // it refuses only an empty key
	for range repeats {
		blowfish.ExpandKey(salt[:], state)
		blowfish.ExpandKey(password[:], state)
	}
	hash := []byte("OxychromaticBlowfishSwatDynamite")
	for block := range slices.Chunk(hash, blowfish.BlockSize) {
		for range repeats {
			state.Encrypt(block, block)
		}
	}
	for word := range slices.Chunk(hash, wordSize) {
		slices.Reverse(word)
	}
	return hash
}
