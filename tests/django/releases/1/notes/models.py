from django.db import models

VERSION = 1


class Note(models.Model):
    text = models.TextField()

    def __str__(self):
        return self.text
