using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.DataAnnotations;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Metadata;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Localization;
using Microsoft.Extensions.Options;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>
/// Translates display names and attributes' messages with MVC's own localizers and adapters. It keeps no text, so each
/// is in the culture of its request.
/// </summary>
internal sealed class Translator(Func<Type, IStringLocalizerFactory, IStringLocalizer?> localizerOf)
{
    /// <summary>Null unless the app has called <c>AddDataAnnotationsLocalization()</c>.</summary>
    public static Translator? Of(IServiceProvider services)
    {
        var options = services.GetRequiredService<IOptions<MvcDataAnnotationsLocalizationOptions>>().Value;
        return options.DataAnnotationLocalizerProvider is { } provider ? new(provider) : null;
    }

    public string? NameOf(HttpContext http, Type owner, string name) => LocalizerOf(http, owner)?[name].Value;

    /// <summary>Null where MVC would leave the attribute's own message.</summary>
    /// <param name="http">Gives MVC's services.</param>
    /// <param name="attribute">The one that has failed.</param>
    /// <param name="owner">The type that has the member, or the attribute itself.</param>
    /// <param name="member">Null for an attribute on the type.</param>
    /// <param name="name">What the message calls the member.</param>
    public string? MessageOf(HttpContext http, ValidationAttribute attribute, Type owner, Member? member, string name)
    {
        var hasOwnResource = attribute.ErrorMessageResourceType is not null;
        if (hasOwnResource || string.IsNullOrEmpty(attribute.ErrorMessage))
        {
            return null;
        }

        // An adapter knows which arguments its attribute's message takes.
        var adapters = http.RequestServices.GetService<IValidationAttributeAdapterProvider>();
        return LocalizerOf(http, owner) is { } localizer
            ? adapters?.GetAttributeAdapter(attribute, localizer)?.GetErrorMessage(ContextOf(http, owner, member, name))
            : null;
    }

    /// <summary>MVC's own metadata would name the member as C# does, and miss a record parameter's attributes.</summary>
    private static ModelValidationContextBase ContextOf(HttpContext http, Type owner, Member? member, string name)
    {
        var details = member is null
            ? new DefaultMetadataDetails(
                ModelMetadataIdentity.ForType(owner),
                ModelAttributes.GetAttributesForType(owner)
            )
            : new DefaultMetadataDetails(
                ModelMetadataIdentity.ForProperty(member.Property, member.Type, owner),
                ModelAttributes.GetAttributesForProperty(owner, member.Property)
            );
        details.DisplayMetadata = new DisplayMetadata { DisplayName = () => name };

        var provider = http.RequestServices.GetRequiredService<IModelMetadataProvider>();
        var detailsProvider = http.RequestServices.GetRequiredService<ICompositeMetadataDetailsProvider>();
        var action = new ActionContext(http, http.GetRouteData(), new ActionDescriptor());
        return new(action, new DefaultModelMetadata(provider, detailsProvider, details), provider);
    }

    private IStringLocalizer? LocalizerOf(HttpContext http, Type owner) =>
        http.RequestServices.GetService<IStringLocalizerFactory>() is { } factory ? localizerOf(owner, factory) : null;
}
