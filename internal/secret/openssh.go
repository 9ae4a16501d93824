package secret

import (
	"crypto/ed25519"
	"encoding/pem"

	"golang.org/x/crypto/ssh"
)

const (
	openSSHMagic = "openssh-key-v1\x00"
	openSSHLabel = "OPENSSH PRIVATE KEY"
)

// openSSHFile is what follows [openSSHMagic]. It is read here only to find where the key ends,
// since text that was decoded along with it may follow.
type openSSHFile struct {
	Cipher, KDF, KDFOptions string
	Keys                    uint32
	Public, Private         []byte
	Rest                    []byte `ssh:"rest"`
}

// readOpenSSH takes data that begins with [openSSHMagic]. The library refuses RSA beyond 16,384 bits.
func (s *search) readOpenSSH(data []byte) {
	var file openSSHFile
	if ssh.Unmarshal(data[len(openSSHMagic):], &file) != nil {
		s.note(damagedKey, errDamaged())
		return
	}
	if file.Cipher != "none" {
		s.note(unusableKey, errEncryptedOpenSSH())
		return
	}
	block := &pem.Block{Type: openSSHLabel, Bytes: data[:len(data)-len(file.Rest)]}
	private, err := ssh.ParseRawPrivateKey(pem.EncodeToMemory(block))
	if key, isEd25519 := private.(*ed25519.PrivateKey); isEd25519 {
		private = *key
		if !halvesAgree(*key) { // the library checks that only for the other kinds
			err = errHalves()
		}
	}
	if err != nil {
		s.note(unusableKey, errAlteredOrWeak())
		return
	}
	s.take(newKey(private))
}

// halvesAgree reports whether the key's second half is the public key of its seed.
func halvesAgree(key ed25519.PrivateKey) bool { return key.Equal(ed25519.NewKeyFromSeed(key.Seed())) }
