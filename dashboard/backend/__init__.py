"""What web workers and jobs share: settings, stored plans and links, and the shapes of messages."""
