from django.db import models

VERSION = 3


class Note(models.Model):
    body = models.TextField()
    stars = models.IntegerField(default=0)

    def __str__(self):
        # The fault of this release: the field is no longer called text.
        return f"{self.text} ({self.stars} stars)"
