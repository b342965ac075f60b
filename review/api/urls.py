from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView

from aca_core.intake.models import Decision
from review.api import approvals, batches, employers, measurement, quarantine, queues, records, reports
from review.area import areas

urlpatterns = [
    path("schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path("employers/", employers.Employers.as_view()),
    path("employers/<slug:code>/", employers.OneEmployer.as_view()),
    path("employers/<slug:code>/sources/", employers.Sources.as_view()),
    path("employers/<slug:code>/sources/<int:pk>/", employers.OneSource.as_view()),
    path("employers/<slug:code>/deadlines/", employers.Deadlines.as_view()),
    path("employers/<slug:code>/measurement/", measurement.ChangePolicy.as_view()),
    path("employers/<slug:code>/measurement/preview/", measurement.PreviewPolicy.as_view()),
    path("employers/<slug:code>/pay-codes/", employers.PayCodes.as_view()),
    path("employers/<slug:code>/batches/", records.EmployerBatches.as_view()),
    path("employers/<slug:code>/queues/<slug:name>/", queues.QueueItems.as_view()),
    path("employers/<slug:code>/queues/<slug:name>/rows/", queues.QueueRows.as_view()),
    path("employers/<slug:code>/queues/quarantine/decisions/", quarantine.DecideCauses.as_view()),
    path("templates/<slug:kind>/", records.Template.as_view()),
    path("alerts/", queues.Alerts.as_view()),
    path("alerts/test/", queues.SendTestAlert.as_view()),
    path("alerts/<int:pk>/dismiss/", queues.DismissAlert.as_view()),
    path("history/", records.History.as_view()),
    path("search/", records.Search.as_view()),
    path("batches/<int:pk>/lines/<int:line>/", records.Line.as_view()),
    path("batches/", batches.Batches.as_view()),
    path("batches/<int:pk>/", batches.OneBatch.as_view()),
    path("batches/<int:pk>/progress/", batches.BatchProgress.as_view()),
    path("batches/<int:pk>/cancel/", batches.Cancel.as_view()),
    path("batches/<int:pk>/correct-rows/", batches.CorrectRows.as_view()),
    path("batches/<int:pk>/reject-rows/", batches.DecideRows.as_view(decision=Decision.Action.REJECTED)),
    path("batches/<int:pk>/reinstate-rows/", batches.DecideRows.as_view(decision=Decision.Action.REINSTATED)),
    path("batches/<int:pk>/reopen-rows/", batches.DecideRows.as_view(decision=Decision.Action.REOPENED)),
    path("batches/<int:pk>/signoffs/", approvals.BatchSignoffs.as_view()),
    path("batches/<int:pk>/reversals/", approvals.Reversals.as_view()),
    path("approvals/", approvals.Approvals.as_view()),
    path("approvals/<slug:kind>/<int:pk>/", approvals.OneMatter.as_view()),
    path("approvals/<slug:kind>/<int:pk>/signoffs/", approvals.Signoffs.as_view()),
    path("approvals/<slug:kind>/<int:pk>/decline/", approvals.Decline.as_view()),
    path("reports/", reports.Catalog.as_view()),
    path("reports/<slug:name>/", reports.Reports.as_view()),
    *(route for area in areas() for route in area.routes),
]
