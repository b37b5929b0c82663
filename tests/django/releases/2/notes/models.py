from django.db import models

VERSION = 2


class Note(models.Model):
    text = models.TextField()
    stars = models.IntegerField(default=0)

    def __str__(self):
        return f"{self.text} ({self.stars} stars)"
