from django.http import HttpResponse
from django.urls import path

from .models import VERSION, Note


def index(request):
    if request.method == "POST":
        Note.objects.create(text=request.body.decode())
    notes = ", ".join(map(str, Note.objects.order_by("id")))
    return HttpResponse(f"{VERSION}: {notes}")


urlpatterns = [path("", index)]
