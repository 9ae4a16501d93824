package secret

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/secret/sshwire"
)

// bcryptWeight is how many rounds of PBKDF2 take about as long as one of bcrypt.
const bcryptWeight = 10_000

// sshEncryption is how an OpenSSH key is encrypted: AES in some mode, with a key from bcrypt.
type sshEncryption struct {
	keySize, rounds int
	mode            string
	salt            []byte
}

// parseSSHEncryption takes a name such as aes256-ctr or aes128-gcm@openssh.com.
func parseSSHEncryption(name, derivation string, options sshwire.Fields) (e sshEncryption, ok bool) {
	bits, mode, _ := strings.Cut(strings.TrimSuffix(strings.TrimPrefix(name, "aes"), "@openssh.com"), "-")
	size, _ := strconv.Atoi(bits) // 0 for another cipher
	e = sshEncryption{keySize: size / 8, mode: mode, salt: options.Next()}
	rounds := options.Take(4)
	knownSize := size == 128 || size == 192 || size == 256
	knownMode := mode == "ctr" || mode == "cbc" || mode == "gcm"
	if derivation != "bcrypt" || len(rounds) != 4 || !knownSize || !knownMode {
		return e, false
	}
	e.rounds = int(min(binary.BigEndian.Uint32(rounds), maxRounds/bcryptWeight+1))
	return e, true
}

// decrypt returns nil for a wrong password. rest is what follows the encrypted part in the file.
func (e sshEncryption) decrypt(data, rest []byte, password string) []byte {
	const gcmNonceSize = 12
	if password == "" || len(data) == 0 || len(data)%aes.BlockSize != 0 {
		return nil
	}
	derived := bcryptPBKDF(password, e.salt, e.rounds, e.keySize+aes.BlockSize)
	if e.mode == "gcm" {
		derived = derived[:e.keySize+gcmNonceSize]
	}
	iv := derived[e.keySize:]
	block, _ := aes.NewCipher(derived[:e.keySize]) // the size is one of AES's
	plain := make([]byte, len(data))
	switch e.mode {
	case "ctr":
		cipher.NewCTR(block, iv).XORKeyStream(plain, data)
	case "cbc":
		cipher.NewCBCDecrypter(block, iv).CryptBlocks(plain, data)
	default:
		gcm, _ := cipher.NewGCM(block)
		tag := rest[:min(len(rest), gcm.Overhead())]
		plain, _ = gcm.Open(nil, iv, slices.Concat(data, tag), nil) // nil for a wrong password
	}
	if len(plain) == 0 || !bytes.Equal(plain[:checkSize/2], plain[checkSize/2:checkSize]) {
		return nil
	}
	return plain
}
