from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("deductions", "0003_forget_batch_sizes"),
    ]

    operations = [
        migrations.AddField(
            model_name="payrun",
            name="first_pay_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="payrun",
            name="last_pay_date",
            field=models.DateField(null=True),
        ),
    ]
