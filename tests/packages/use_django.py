"""Migrate a database, log in, validate a form and render a template with Django."""

import django
from django import forms, http, template, test, urls
from django.conf import settings
from django.core import mail, management, serializers
from django.db import models

settings.configure(
    SECRET_KEY="for this test",
    ALLOWED_HOSTS=["testserver"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=[f"django.contrib.{name}" for name in ("auth", "contenttypes", "sessions")],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "site.db"}},
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates"}],
    LANGUAGE_CODE="de",
)
django.setup()
management.call_command("migrate", verbosity=0)

from django.contrib.auth.models import Group, User


class Order(forms.Form):
    email = forms.EmailField()
    price = forms.DecimalField(max_digits=4, decimal_places=2)


def order(request, number):
    page = template.Template("{{ user|upper }} {{ number|filesizeformat }}\n{{ form.as_p }}")
    names = {"user": request.user.username, "number": number, "form": Order(request.POST)}
    return http.HttpResponse(page.render(template.Context(names)))


urlpatterns = [urls.path("order/<int:number>/", order, name="order")]
User.objects.create_user("åsa", password="pass").groups.add(Group.objects.create(name="cooks"))
client = test.Client()
print(client.login(username="åsa", password="pass"), client.get("/missing").status_code)
reply = client.post(urls.reverse("order", args=[12345]), {"email": "a@", "price": "123.456"})
print(reply.content.decode())
groups = Group.objects.annotate(size=models.Count("user")).filter(name__regex="^c")
print(groups.query, list(groups.values()))
for kind in ("json", "xml"):
    print(text := serializers.serialize(kind, groups), list(serializers.deserialize(kind, text)))
print(mail.EmailMessage("Grüße", "text", "a@b.test").message()["Subject"])
