from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("notes", "0002_stars")]
    operations = [migrations.RenameField("Note", "text", "body")]
