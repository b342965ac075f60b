"""Users and their API tokens."""

from typing import Any

from django.contrib.auth.password_validation import validate_password
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Forbidden
from aca_core.workforce.employers import employer_coded
from aca_core.workforce.models import Employer
from review import access
from review.accounts import lockout, services
from review.accounts.models import ROLES, Token, User
from review.api.base import Input, Route, documented


class UserFields(serializers.ModelSerializer[User]):
    employers = serializers.SerializerMethodField(help_text="The codes that the user is limited to. Empty: all.")

    class Meta:
        model = User
        fields = ["id", "username", "full_name", "roles", "employers", "sign_on_name", "is_active", "last_login"]

    def get_employers(self, user: User) -> list[str]:
        if "codes" not in self.context:
            self.context["codes"] = dict(Employer.objects.values_list("pk", "code"))  # type: ignore[index]
        return [self.context["codes"][pk] for pk in user.employer_ids]


class UserChange(Input):
    username = serializers.CharField(max_length=150)
    roles = serializers.ListField(child=serializers.ChoiceField(list(ROLES)), allow_empty=False)
    full_name = serializers.CharField(max_length=150, required=False, allow_blank=True)
    employers = serializers.ListField(child=serializers.CharField(), required=False)
    sign_on_name = serializers.CharField(max_length=254, required=False, allow_blank=True)
    is_active = serializers.BooleanField(required=False)
    password = serializers.CharField(required=False, trim_whitespace=False, validators=[validate_password])
    reason = serializers.CharField(max_length=5000, required=False)


def _save(user: User, given: dict[str, Any], actor: User) -> Any:
    password, reason = given.pop("password", None), given.pop("reason", "")
    if "employers" in given:
        user.employer_ids = sorted({employer_coded(code, Employer.objects.all()).pk for code in given.pop("employers")})
    for name, value in given.items():
        setattr(user, name, list(dict.fromkeys(value)) if name == "roles" else value)
    services.save_user(user, actor, reason, password)
    return UserFields(user).data


class Users(Route):
    needs = {"GET": "read_all", "POST": "manage_all"}

    @documented(UserFields(many=True))
    def get(self, request: Request) -> Response:
        """Every user, deactivated ones too."""
        return Response(UserFields(User.objects.all(), many=True).data)

    @documented(UserFields, UserChange, 201)
    def post(self, request: Request) -> Response:
        """Adds a user."""
        return Response(_save(User(), self.valid(UserChange), self.user), 201)


class OneUser(Route):
    needs = {"PATCH": "manage_all"}

    @documented(UserFields, UserChange)
    def patch(self, request: Request, pk: int) -> Response:
        """Changes a user. Users are deactivated, never deleted."""
        return Response(_save(User.objects.get(pk=pk), self.valid(UserChange, partial=True), self.user))


class Unlock(Route):
    needs = {"POST": "manage_all"}

    @documented(UserFields)
    def post(self, request: Request, pk: int) -> Response:
        """Ends a lockout that came of wrong passwords or codes."""
        user = User.objects.get(pk=pk)
        lockout.unlock(user, self.user)
        return Response(UserFields(user).data)


class RemoveSecondStep(Route):
    needs = {"POST": "manage_all"}

    @documented(UserFields)
    def post(self, request: Request, pk: int) -> Response:
        """Turns off two-step sign-in for another user, who has lost their phone."""
        user = User.objects.get(pk=pk)
        if user == self.user:
            raise Forbidden("Turn off your own second step on your account page, which asks you to sign in again.")
        services.remove_second_step(user, self.user)
        return Response(UserFields(user).data)


class TokenFields(serializers.ModelSerializer[Token]):
    class Meta:
        model = Token
        fields = ["id", "user", "hint", "created_at", "revoked_at"]


class NewToken(serializers.Serializer[Any]):
    token = serializers.CharField(help_text="It is not shown again.")


def _tokens_of(user: User) -> Any:
    return Token.objects.all() if access.may(user, "manage_all") else user.tokens.all()


class Tokens(Route):
    needs = {"POST": "read"}

    @documented(TokenFields(many=True))
    def get(self, request: Request) -> Response:
        """Your own tokens that still work, or for an admin everyone's."""
        return Response(TokenFields(_tokens_of(self.user).filter(revoked_at=None).order_by("pk"), many=True).data)

    @documented(NewToken, status=201)
    def post(self, request: Request) -> Response:
        """Issues a token to you. Nobody can issue one in another person's name."""
        return Response({"token": services.issue_token(self.user, self.user)}, 201)


class RevokeToken(Route):
    needs = {"POST": "read"}

    @documented(TokenFields)
    def post(self, request: Request, pk: int) -> Response:
        """Revokes one of your tokens. An admin can revoke anyone's."""
        token = _tokens_of(self.user).get(pk=pk)
        if token.revoked_at is None:
            services.revoke_token(token, self.user)
        return Response(TokenFields(token).data)
