//! An issuer of JSON web tokens. OpenSSL makes its keys and signatures, so it shares no code with the product.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::instances::openssl;

pub struct Signer {
    id: String,
    /// As in a token's header, such as RS256.
    algorithm: String,
    folder: TempDir,
}

impl Signer {
    pub fn new(id: &str, algorithm: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let kind = match algorithm {
            "ES256" => "EC -pkeyopt ec_paramgen_curve:P-256",
            "ES384" => "EC -pkeyopt ec_paramgen_curve:P-384",
            "EdDSA" => "ED25519",
            _ => "RSA -pkeyopt rsa_keygen_bits:2048",
        };
        openssl(
            folder.path(),
            &format!("genpkey -algorithm {kind} -out key"),
        );
        openssl(
            folder.path(),
            "pkey -in key -pubout -outform DER -out public",
        );
        Self {
            id: id.into(),
            algorithm: algorithm.into(),
            folder,
        }
    }

    pub fn key_set(&self) -> String {
        // The key's own numbers end its DER form.
        let der = self.read("public");
        let last = |bytes: usize| &der[der.len() - bytes..];
        let point = |curve: &str, bytes: usize| {
            let (x, y) = last(2 * bytes).split_at(bytes);
            json!({"kty": "EC", "crv": curve, "x": encoded(x), "y": encoded(y)})
        };
        let mut key = match self.algorithm.as_str() {
            "ES256" => point("P-256", 32),
            "ES384" => point("P-384", 48),
            "EdDSA" => json!({"kty": "OKP", "crv": "Ed25519", "x": encoded(last(32))}),
            // The modulus keeps its sign byte, as some issuers publish it. Five bytes of exponent follow.
            _ => json!({"kty": "RSA", "n": encoded(&last(262)[..257]), "e": "AQAB"}),
        };
        key["kid"] = self.id.clone().into();
        json!({"keys": [{"kty": "unheard of"}, key]}).to_string()
    }

    /// A good token, but for `changes`, in which null removes a claim.
    pub fn token(&self, changes: Value) -> String {
        let message = self.message(&self.algorithm, changes);
        let (family, bits) = self.algorithm.split_at(2);
        let digest = format!("dgst -sha{bits} -sign key -out signature");
        let command = match family {
            "Ed" => "pkeyutl -sign -inkey key -rawin -in message -out signature".into(),
            "PS" => format!(
                "{digest} -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:digest message"
            ),
            _ => format!("{digest} message"),
        };
        openssl(self.folder.path(), &command);
        let mut signature = self.read("signature");
        if family == "ES" {
            signature = fixed_width(&signature, bits.parse::<usize>().unwrap() / 8);
        }
        format!("{message}.{}", encoded(&signature))
    }

    /// A token that takes the published key set for a shared secret.
    pub fn token_with_shared_secret(&self) -> String {
        let message = self.message("HS256", json!({}));
        let secret: String = self
            .key_set()
            .bytes()
            .map(|it| format!("{it:02x}"))
            .collect();
        let command = format!(
            "dgst -sha256 -mac HMAC -macopt hexkey:{secret} -binary -out signature message"
        );
        openssl(self.folder.path(), &command);
        format!("{message}.{}", encoded(&self.read("signature")))
    }

    /// The part of a token that is signed, which is also left in the file `message`.
    fn message(&self, algorithm: &str, changes: Value) -> String {
        let expiry = chrono::Utc::now().timestamp() + 3600;
        let mut claims = json!({"iss": "idp", "aud": "aerorel", "sub": "planner", "exp": expiry, "tenant": "acme", "roles": ["staff", "reader", "editor"]});
        let all = claims.as_object_mut().unwrap();
        all.extend(changes.as_object().unwrap().clone());
        all.retain(|_, value| !value.is_null());
        let header = json!({"typ": "JWT", "alg": algorithm, "kid": self.id});
        let message = [header, claims].map(|part| encoded(part.to_string().as_bytes()));
        let message = message.join(".");
        std::fs::write(self.folder.path().join("message"), &message).unwrap();
        message
    }

    fn read(&self, file: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join(file)).unwrap()
    }
}

fn encoded(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

/// An ECDSA signature's r and s, each padded to `width` bytes, from a DER sequence of two integers.
fn fixed_width(der: &[u8], width: usize) -> Vec<u8> {
    let (mut rest, mut signature) = (&der[2..], Vec::new());
    for _ in 0..2 {
        let (number, after) = rest[2..].split_at(rest[1].into());
        let padded = [&vec![0; width], number].concat();
        signature.extend(&padded[padded.len() - width..]);
        rest = after;
    }
    signature
}
