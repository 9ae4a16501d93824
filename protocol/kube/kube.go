// Package kube decodes and encodes the ExecCredential messages of kubectl and client-go.
package kube

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/jsonline"
)

// Variable is the environment variable that holds the request.
const Variable = "KUBERNETES_EXEC_INFO"

// The API versions.
const (
	V1      = "client.authentication.k8s.io/v1"
	V1Beta1 = "client.authentication.k8s.io/v1beta1"
)

// Request is what the caller says about itself.
type Request struct {
	APIVersion string
	// Server is the cluster's address, if provideClusterInfo is set.
	Server string
	// Unattended is set if the caller said that it is not interactive.
	Unattended bool
}

// Decode parses the value of [Variable]. Clients up to 1.19 leave it empty, and mean v1beta1.
func Decode(info string) (Request, error) {
	if info == "" {
		return Request{APIVersion: V1Beta1}, nil
	}
	if req, ok := skim(info); ok {
		return req, nil
	}
	return unmarshal(info)
}

// skim is a quicker unmarshal for what client-go sends.
func skim(info string) (req Request, ok bool) {
	ok = jsonline.Skim(strings.TrimSuffix(info, "\n"), func(path, value string) (ok bool) {
		switch strings.ToLower(path) {
		case "apiversion":
			req.APIVersion, ok = jsonline.Unquote(value)
		case "spec", `spec\cluster`:
			ok = value == "{"
		case `spec\cluster\server`:
			req.Server, ok = jsonline.Unquote(value)
		case `spec\interactive`:
			req.Unattended, ok = value == "false", value == "false" || value == "true"
		default:
			ok = true
		}
		return ok
	})
	return req, ok && (req.APIVersion == V1 || req.APIVersion == V1Beta1)
}

func unmarshal(info string) (Request, error) {
	var message struct {
		APIVersion string `json:"apiVersion"`
		Spec       struct {
			Interactive *bool `json:"interactive"`
			Cluster     struct {
				Server string `json:"server"`
			} `json:"cluster"`
		} `json:"spec"`
	}
	if json.Unmarshal([]byte(info), &message) != nil {
		return Request{}, errors.New(Variable + " is not an ExecCredential in JSON")
	}
	if message.APIVersion != V1 && message.APIVersion != V1Beta1 {
		return Request{}, fmt.Errorf("the kubeconfig's apiVersion is %q, and must be %s or %s", message.APIVersion, V1, V1Beta1)
	}
	interactive := message.Spec.Interactive
	return Request{APIVersion: message.APIVersion, Server: message.Spec.Cluster.Server, Unattended: interactive != nil && !*interactive}, nil
}

// Reply is a token for the cluster.
type Reply struct {
	// APIVersion must be the request's.
	APIVersion string
	Token      string
	// Expires is when the caller asks again. It adds no margin of its own.
	Expires time.Time
}

// Encode writes the reply as one line.
func (r Reply) Encode(w io.Writer) error {
	status := jsonline.Object("").Text("token", r.Token).Time("expirationTimestamp", r.Expires)
	return jsonline.Object("").Text("apiVersion", r.APIVersion).Text("kind", "ExecCredential").Raw("status", status.String()).Write(w)
}
