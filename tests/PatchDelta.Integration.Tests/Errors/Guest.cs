using System.ComponentModel;
using System.Globalization;

namespace PatchDelta.Tests;

/// <summary>Guest.de.resx has its texts in German.</summary>
[Table("things")]
public sealed class Guest
{
    public const string Schema = """
        CREATE TABLE things (
            id int PRIMARY KEY, name text, town text, age int, zip text, email text, email_again text, motto text, title text,
            phone text, nick text);
        INSERT INTO things (id, name, age) VALUES (1, 'Ada', 36);
        """;

    public int Id { get; set; }

    [Display(Name = "Full name"), Required(ErrorMessage = "{0} is needed.")]
    public string Name { get; set; } = "";

    [DisplayName("Town"), StringLength(5, MinimumLength = 2, ErrorMessage = "{0} needs {2} to {1} letters.")]
    public string? Town { get; set; }

    [Display(Name = "Age"), Range(18, 99, ErrorMessage = "{0} is from {1} to {2}.")]
    public int Age { get; set; }

    [Display(Name = "Postcode"), RegularExpression("[0-9]+", ErrorMessage = "{0} has no translation.")]
    public string? Zip { get; set; }

    [Display(Name = "Email"), EmailAddress]
    public string? Email { get; set; }

    [Display(Name = "Repeated email"), Compare(nameof(Email), ErrorMessage = "{0} differs from {1}.")]
    public string? EmailAgain { get; set; }

    /// <summary>MVC has no adapter for this attribute.</summary>
    [Display(Name = "Motto"), Length(2, 3, ErrorMessage = "{0} is needed.")]
    public string? Motto { get; set; }

    [Display(Name = nameof(OwnTexts.Title), ResourceType = typeof(OwnTexts))]
    [MaxLength(2, ErrorMessageResourceName = nameof(OwnTexts.TooLong), ErrorMessageResourceType = typeof(OwnTexts))]
    public string? Title { get; set; }

    [Display(Name = "Phone"), Digits(ErrorMessage = "{0} is needed.")]
    public string? Phone { get; set; }

    [MinLength(2, ErrorMessage = "{0} is needed.")]
    public string? Nick { get; set; }
}

/// <summary>Stands for the class that a designer makes of a .resx file.</summary>
public static class OwnTexts
{
    // Guest.de.resx has this text as a key, which must not be looked up a second time.
    public static string Title => "Age";

    public static string TooLong => CultureInfo.CurrentUICulture.Name == "de" ? "{0}: zu lang." : "{0}: too long.";
}

[AttributeUsage(AttributeTargets.Property | AttributeTargets.Class)]
public sealed class DigitsAttribute : ValidationAttribute
{
    public override bool IsValid(object? value) => $"{value}".All(char.IsAsciiDigit);
}
