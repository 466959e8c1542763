"""Checks a webhook's call with the standardwebhooks library. Takes the secret, the headers as JSON, and the body."""

import json
import sys

from standardwebhooks.webhooks import Webhook

print(Webhook(sys.argv[1]).verify(sys.argv[3], json.loads(sys.argv[2]))["type"])
